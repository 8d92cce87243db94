// A fit as one HTML page, with its pictures inline. It needs no network and no scripts.
#pragma once

#include <ios>
#include <ostream>
#include <string>
#include <vector>

#include <kindred/io/digest.hpp>
#include <kindred/io/plot/bulk_range.hpp>
#include <kindred/io/plot/colouring.hpp>
#include <kindred/io/plot/digest_checks.hpp>
#include <kindred/io/report/overview.hpp>
#include <kindred/io/report/page.hpp>
#include <kindred/io/report/panels.hpp>
#include <kindred/io/report/tables.hpp>

namespace kindred::io {

/// Writes the page in UTF-8, whatever the stream's locale. A bad digest throws `InvalidInput` before
/// anything is written. A failed write shows in the stream's state.
inline void write_report(std::ostream& out, const Digest& digest) {
  namespace report = detail::report;
  detail::drawing::require_digest("write_report", digest);
  const std::vector<Style> styles = detail::drawing::group_styles(digest);
  const PlotRange range = detail::drawing::shared_range(digest);
  const report::ValueFormat format(digest);

  std::string html;
  html.reserve(32768 + 5120 * digest.groups.size());
  report::add_head(html, digest);
  html += "<body>\n";
  report::add_header(html, digest);
  report::add_warnings(html, digest);
  report::add_contents(html, digest);
  report::add_guide(html, digest);
  report::add_overview(html, digest, styles, range);
  report::add_ranks(html, digest);
  report::add_panels(html, digest, styles, format, range);
  report::add_summary(html, digest, format);
  report::add_settings(html, digest);
  html += "</body></html>\n";
  out.write(html.data(), static_cast<std::streamsize>(html.size()));
}

}  // namespace kindred::io
