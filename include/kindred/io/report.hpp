// A fit as one HTML page, with its pictures inline. It needs no network and no scripts.
#pragma once

#include <ios>
#include <ostream>
#include <string>

#include <kindred/io/digest.hpp>
#include <kindred/io/plot/digest_checks.hpp>
#include <kindred/io/report/contents.hpp>
#include <kindred/io/report/effects.hpp>
#include <kindred/io/report/introduction.hpp>
#include <kindred/io/report/overview.hpp>
#include <kindred/io/report/page.hpp>
#include <kindred/io/report/panels.hpp>
#include <kindred/io/report/population.hpp>
#include <kindred/io/report/tables.hpp>

namespace kindred::io {

/// Writes the page in UTF-8, whatever the stream's locale. A bad digest throws `InvalidInput` before
/// anything is written. A failed write shows in the stream's state. Past 300 groups, the page describes them
/// as a whole and shows only those that stand out.
inline void write_report(std::ostream& out, const Digest& digest) {
  namespace report = detail::report;
  detail::drawing::require_digest("write_report", digest);
  const report::Contents contents = report::contents_of(digest);

  std::string html;
  report::add_head(html, digest);
  html += "<body>\n";
  report::add_header(html, contents);
  report::add_messages(html, "warning", digest.warnings);
  report::add_messages(html, "note", digest.notes);
  report::add_links(html, contents);
  report::add_guide(html, contents);
  report::add_comparisons(html, contents);
  report::add_predictors(html, digest);
  report::add_overview(html, contents);
  report::add_upper_levels(html, contents);
  report::add_quantiles(html, contents);
  report::add_atoms(html, contents);
  report::add_ranks(html, contents);
  report::add_panels(html, contents);
  report::add_summary(html, contents);
  report::add_settings(html, digest);
  html += "</body></html>\n";
  out.write(html.data(), static_cast<std::streamsize>(html.size()));
}

}  // namespace kindred::io
