// Finds the header, and with it the delimiter: the first line that splits into the columns asked for.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/io/csv/messages.hpp>
#include <kindred/io/csv/options.hpp>
#include <kindred/io/csv/row_reader.hpp>
#include <kindred/io/csv/unicode.hpp>

namespace kindred::detail::csv {

struct Header {
  std::vector<std::string> names;
  std::vector<std::string> loose_names;
  std::size_t named_width = 0;  ///< Up to the last column that has a name.
  std::size_t line = 0;
  char delimiter = ',';
  bool commented = false;
  RowReader rows;  ///< Placed at the row below.

  Header() = default;
  Header(const Row& row, char separator, const RowReader& below)
      : line(row.line), delimiter(separator), commented(row.looks_like_comment()), rows(below) {
    for (const Cell& cell : row.cells) {
      names.push_back(cell.name());
      loose_names.push_back(loose_name(names.back()));
      if (!names.back().empty()) named_width = names.size();
    }
    // NumPy writes its header as a comment.
    if (loose_names[0].starts_with('#')) loose_names[0].erase(0, 1);
  }

  /// The number of columns that have a name.
  [[nodiscard]] std::size_t filled() const {
    return names.size() - static_cast<std::size_t>(std::ranges::count(names, ""));
  }

  /// The columns spelled exactly as `wanted`, or failing that, loosely so.
  [[nodiscard]] std::vector<std::size_t> matches(std::string_view wanted) const {
    const auto positions = [](const std::vector<std::string>& spellings, const std::string& name) {
      std::vector<std::size_t> found;
      for (std::size_t i = 0; i < spellings.size() && !name.empty(); ++i) {
        if (spellings[i] == name) found.push_back(i);
      }
      return found;
    };
    const auto exact = positions(names, canonical_name(wanted));
    return exact.empty() ? positions(loose_names, loose_name(wanted)) : exact;
  }

  [[nodiscard]] std::size_t column(std::string_view wanted) const {
    const auto found = matches(wanted);
    if (found.empty()) {
      throw InvalidInput("there is no column " + shown(wanted) + "; the columns on line " + text(line) +
                         " are " + listed(names, 200) +
                         (names.size() == 1 ? "; if that is several columns, give their --delimiter" : ""));
    }
    if (found.size() > 1) {
      throw InvalidInput("line " + text(line) + ": columns " + text(found[0] + 1) + " and " +
                         text(found[1] + 1) + " are both named " + shown(wanted) + "; rename one");
    }
    return found[0];
  }
};

/// Removes the first line from `content` and returns it.
inline std::string_view take_line(std::string_view& content) {
  const std::string_view line = content.substr(0, content.find_first_of("\r\n"));
  content.remove_prefix(line.size());
  if (!content.empty()) content.remove_prefix(content.starts_with("\r\n") ? 2 : 1);
  return line;
}

/// The delimiter in Excel's `sep=;` line.
inline std::optional<char> declared_delimiter(std::string_view line) {
  if (line.starts_with('"')) line.remove_prefix(1);
  if (line.size() < 5 || loose_name(line.substr(0, 4)) != "sep=") return std::nullopt;
  if (std::string_view(",;\t|: ").find(line[4]) == std::string_view::npos) return std::nullopt;
  return line[4];
}

inline void refuse_markup(std::string_view content) {
  const std::string start = loose_name(content.substr(0, 40));
  for (const std::string_view opening : {"<?xml", "<!doctype", "<html", "<table", "{\"", "[{", "[["}) {
    if (!start.starts_with(opening)) continue;
    throw InvalidInput(std::string("the file is ") + (opening[0] == '<' ? "HTML or XML" : "JSON") +
                       ", not CSV; " + save_as_csv);
  }
}

/// Offers `visit` each of the first lines as a header, split by each delimiter in turn, until it returns
/// true.
template <class Visitor>
void try_headers(std::string_view content, const io::CsvOptions& options, const Visitor& visit) {
  constexpr std::size_t most_lines = 200;
  constexpr std::size_t most_bytes = std::size_t{1} << 20U;
  if (without_padding(content).empty()) throw InvalidInput("the file is empty");

  std::string delimiters = options.delimiter ? std::string(1, *options.delimiter) : ",;\t|";
  Row row;
  std::string_view rest = content;
  for (std::size_t line = 1, tried = 0, bytes = 0; !rest.empty() && tried < most_lines && bytes < most_bytes;
       ++line) {
    const std::string_view from_here = rest;
    const std::string_view line_text = take_line(rest);
    if (without_padding(line_text).empty()) continue;
    stop_if_cancelled(options);
    ++tried;
    bytes += line_text.size();
    if (const auto declared = declared_delimiter(line_text); declared && tried == 1) {
      delimiters.assign(1, options.delimiter.value_or(*declared));
      continue;
    }
    for (const char delimiter : delimiters) {
      RowReader reader(from_here, line, delimiter, options.limits.line_bytes);
      reader.next(row);
      if (visit(Header(row, delimiter, reader))) return;
    }
  }
}

/// When no line has every column, gives the likeliest header, whose `column` then names what is missing.
inline Header find_header(std::string_view content, const io::CsvOptions& options) {
  std::vector<std::string> wanted = options.groups;
  wanted.push_back(options.value);
  for (const io::Filter& filter : options.where) wanted.push_back(filter.column);

  Header best;
  std::tuple<std::size_t, bool, std::size_t> best_score{};
  try_headers(content, options, [&](Header header) {
    const auto found = static_cast<std::size_t>(std::ranges::count_if(
        wanted, [&](const std::string& name) { return !header.matches(name).empty(); }));
    const bool is_complete = found == wanted.size() && !header.commented;
    // Titles fill fewer cells than a header does.
    const std::tuple score{header.filled() > 1 ? found : 0, !header.commented, header.filled()};
    if (is_complete || (header.filled() > 0 && score > best_score)) {
      best_score = score;
      best = std::move(header);
    }
    return is_complete;
  });
  if (std::get<0>(best_score) < wanted.size()) refuse_markup(content);
  if (best.names.empty()) throw InvalidInput("the file has no header: its first row must name the columns");
  return best;
}

}  // namespace kindred::detail::csv
