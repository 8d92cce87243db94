// Columns that mark some values as limits: which way each points, and names that suggest another way.
#pragma once

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <kindred/io/csv/messages.hpp>
#include <kindred/io/csv/number.hpp>
#include <kindred/io/csv/options.hpp>
#include <kindred/io/csv/quantity.hpp>

namespace kindred::detail::csv {

/// What 1 says of a row. No flag reads `undetected`, but columns are named for it.
enum class Censoring { event, censored, detected, undetected };

/// What 1 probably says in a column of this name.
inline std::optional<Censoring> censoring_named(std::string_view column) {
  std::string key = loose_name(column);
  std::erase_if(key, [](char c) { return c == '_' || c == '-' || c == '.' || c == '?'; });
  const auto has = [&key](std::initializer_list<const char*> parts) {
    return std::ranges::any_of(parts,
                               [&key](const char* part) { return key.find(part) != std::string::npos; });
  };
  if (has({"nondet", "notdet", "undet", "below", "leftcens", "lessthan"}) ||
      is_among(key, " nd isnd ndflag bdl blq bql bloq lod loq "))
    return Censoring::undetected;
  if (has({"detect", "quantified"})) return Censoring::detected;
  if (has({"uncens", "notcens", "noncens"})) return Censoring::event;
  if (has({"cens", "cnsr", "alive", "surviv", "running", "ongoing", "unfinished", "suspen", "timedout",
           "timeout"}) ||
      is_among(key, " cen active isactive open isopen "))
    return Censoring::censored;
  if (has({"event", "died", "dead", "death", "fail", "observed", "status", "finished", "churn", "relapse"}) ||
      is_among(key, " done delta "))
    return Censoring::event;
  return std::nullopt;
}

struct CensoringColumn {
  std::size_t column = 0;
  Censoring sense = Censoring::event;

  /// Where the true value lies, given `mark` and the `known` side from the value's own cell or another mark.
  [[nodiscard]] Side side_of(Side known, const Source& value, const Source& mark) const {
    const bool exact = is_exact(mark);
    if (exact ? known == open_side() : known != Side::at && known != open_side())
      value.refuse("contradicts " + shown(mark.cell) + " in column " + shown(mark.column));
    return exact ? known : open_side();
  }

  /// Only the column's name can show that it points the other way.
  void report(const std::string& name, const std::vector<Side>& sides, io::CsvData& data) const {
    data.notes.push_back("Read " + text(std::ranges::count(sides, open_side())) + " of " +
                         counted(sides.size(), "row") +
                         (sense == Censoring::detected ? " as not detected: the true value is less."
                                                       : " as unfinished: the true value is greater."));
    const auto named = censoring_named(name);
    if (!named || *named == sense) return;
    const char* const advice =
        *named == Censoring::event      ? "1 marks a finished value. If so, give --event instead"
        : *named == Censoring::detected ? "0 marks a value below a limit. If so, give --detected instead"
        : *named == Censoring::censored && sense == Censoring::event
            ? "1 marks an unfinished value. If so, give --censored instead"
        : *named == Censoring::censored ? "1 marks a limit. If the true value is then greater, give "
                                          "--censored instead; if it is less, swap 0 and 1"
                                        : "1 marks a value below a limit. If so, swap 0 and 1 and give "
                                          "--detected, or write those values as in <0.5";
    data.warnings.push_back("Column " + shown(name) + " was read as " + rule() +
                            ", but its name suggests that " + advice + ".");
  }

 private:
  [[nodiscard]] Side open_side() const { return sense == Censoring::detected ? Side::below : Side::above; }

  [[nodiscard]] std::string rule() const {
    const std::string yes = "1, true or yes";
    const std::string no = "0, false or no";
    return (sense == Censoring::censored ? no : yes) + " for an exact value, or " +
           (sense == Censoring::censored ? yes : no) + " if the true value is " +
           (sense == Censoring::detected ? "less" : "greater");
  }

  [[nodiscard]] bool is_exact(const Source& mark) const {
    const Readings number = read_number(mark.cell);
    const std::string word = number.any() ? text(number.likeliest()) : loose_name(mark.cell);
    if (is_among(word, " 1 true t yes y wahr ja vrai oui verdadero ")) return sense != Censoring::censored;
    if (is_among(word, " 0 -0 false f no n falsch nein faux non falso ")) return sense == Censoring::censored;
    // These words say the same under either flag.
    const bool is_laboratory = sense == Censoring::detected;
    if (is_among(word, is_laboratory ? " detected detect " : " event uncensored ")) return true;
    if (is_among(word, is_laboratory ? " nd notdetected nondetect non-detect undetected " : " censored "))
      return false;
    mark.refuse("must be " + rule());
  }
};

}  // namespace kindred::detail::csv
