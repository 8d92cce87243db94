// Splits text into rows and cells as RFC 4180 does, allowing any line end and padding around quotes.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/io/csv/encoding.hpp>
#include <kindred/io/csv/unicode.hpp>

namespace kindred::detail::csv {

struct Cell {
  std::string_view raw;  ///< Without the outer quotes; inner ones are still doubled.
  bool quoted = false;

  [[nodiscard]] std::string_view trimmed() const { return without_padding(raw); }
  [[nodiscard]] bool blank() const { return trimmed().empty(); }

  [[nodiscard]] std::string name() const {
    std::string unescaped;
    for (std::size_t i = 0; i < raw.size(); i += quoted && raw[i] == '"' ? 2U : 1U)
      unescaped.push_back(raw[i]);
    return canonical_name(unescaped);
  }
};

struct Row {
  std::vector<Cell> cells;  ///< Never empty.
  std::size_t line = 0;     ///< Where it starts.
  bool open_quote = false;  ///< A quote runs past the end of its line and is never properly closed.

  [[nodiscard]] bool blank() const { return std::ranges::all_of(cells, &Cell::blank); }
  [[nodiscard]] bool looks_like_comment() const {
    return !cells[0].quoted && (cells[0].raw.starts_with('#') || cells[0].raw.starts_with("```"));
  }
};

/// A position in text that the caller keeps alive.
class RowReader {
 public:
  RowReader() = default;
  RowReader(std::string_view content, std::size_t line, char delimiter, std::size_t longest_cell)
      : rest_(content), line_(line), longest_cell_(longest_cell), delimiter_(delimiter) {}

  /// False at the end of the text.
  bool next(Row& row) {
    if (rest_.empty()) return false;
    row.cells.clear();
    row.line = line_;
    row.open_quote = false;
    while (true) {
      rest_.remove_prefix(padding_end(0));
      if (!(rest_.starts_with('"') && take_quoted(row))) take_plain(row);
      if (!rest_.starts_with(delimiter_)) break;
      rest_.remove_prefix(1);
    }
    if (!rest_.empty()) rest_.remove_prefix(rest_.starts_with("\r\n") ? 2 : 1);
    ++line_;
    return true;
  }

 private:
  [[nodiscard]] bool ends_cell(std::size_t i) const {
    return i == rest_.size() || rest_[i] == delimiter_ || rest_[i] == '\n' || rest_[i] == '\r';
  }

  [[nodiscard]] std::size_t padding_end(std::size_t i) const {
    while (i < rest_.size()) {
      const CodePoint point = first_code_point(rest_.substr(i));
      if (!is_space_character(point.value) && (point.value != '\t' || delimiter_ == '\t')) break;
      i += point.bytes;
    }
    return i;
  }

  void take_plain(Row& row) {
    std::size_t end = 0;
    while (!ends_cell(end)) ++end;
    row.cells.push_back({rest_.substr(0, end), false});
    rest_.remove_prefix(end);
  }

  /// False when the quote is part of the text, as in `"Big" Lake`.
  bool take_quoted(Row& row) {
    const std::string_view window = rest_.substr(0, longest_cell_);
    std::size_t close = window.find('"', 1);
    while (close != std::string_view::npos && rest_.substr(close + 1).starts_with('"')) {
      close = window.find('"', close + 2);
    }
    if (close == std::string_view::npos) {
      row.open_quote = true;
      return false;
    }
    const std::string_view inside = rest_.substr(1, close - 1);
    const std::size_t line_ends = line_number(inside, inside.size()) - 1;
    const std::size_t end = ends_cell(close + 1) ? close + 1 : padding_end(close + 1);
    if (!ends_cell(end)) {
      row.open_quote = row.open_quote || line_ends > 0;
      return false;
    }
    row.cells.push_back({inside, true});
    line_ += line_ends;
    rest_.remove_prefix(end);
    return true;
  }

  std::string_view rest_;
  std::size_t line_ = 1;
  std::size_t longest_cell_ = 0;
  char delimiter_ = ',';
};

}  // namespace kindred::detail::csv
