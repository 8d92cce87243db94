// Grouped records in the library's own form: every caller's type is converted to this once.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <variant>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/core/linkage.hpp>
#include <kindred/data/predictors.hpp>
#include <kindred/data/record.hpp>

namespace kindred {

/// A group's names from the outermost level in, such as {"South", "TX"}.
using Path = std::vector<std::string>;

namespace detail {

inline std::string joined(const Path& path) {
  std::string result;
  for (std::size_t i = 0; i < path.size(); ++i) result.append(i == 0 ? "" : " / ").append(path[i]);
  return result;
}

/// Finds a path in a list that the caller keeps, without a second copy of the names.
class PathIndex {
 public:
  [[nodiscard]] std::optional<std::size_t> find(const Path& path, const std::vector<Path>& paths) const {
    for (auto [entry, end] = by_hash_.equal_range(hash(path)); entry != end; ++entry) {
      if (paths[entry->second] == path) return entry->second;
    }
    return {};
  }

  void add(const Path& path, std::size_t position) { by_hash_.emplace(hash(path), position); }

 private:
  static std::size_t hash(const Path& path) {
    constexpr std::size_t odd_multiplier = 1'000'003;  // So that the order of the names matters.
    std::size_t result = 0;
    for (const std::string& name : path) result = result * odd_multiplier + std::hash<std::string>{}(name);
    return result;
  }

  std::unordered_multimap<std::size_t, std::size_t> by_hash_;
};

/// What `shared` points to, copied first if anyone else points to it too.
template <class T>
T& unshared(std::shared_ptr<T>& shared) {
  if (shared.use_count() != 1) shared = shared ? std::make_shared<T>(*shared) : std::make_shared<T>();
  return *shared;
}

inline void check_record(const Record& record, const Path& path, std::size_t line) {
  const auto require = [&](bool holds, const char* part, double value, std::string_view rule) {
    if (holds) return;
    const std::string place = line > 0 ? " on line " + text(line) : " in group " + in_quotes(joined(path));
    reject("GroupedData", part + place, text(value), rule);
  };
  // Beyond 2^53 a double no longer counts in ones.
  require(record.count >= 0 && record.count <= 0x1p53 && record.count == std::floor(record.count),
          "the count", record.count, "must be a whole number from 0 to 9e15");
  require(record.weight >= 0 && std::isfinite(record.weight), "the weight", record.weight,
          "must be finite and at least 0");
  require(!std::isnan(record.lower), "the value", record.lower, "must be a number");
  if (!(record.upper >= record.lower))
    require(false, "the upper end", record.upper, "must be at least the lower end, " + text(record.lower));
  require(std::isfinite(record.lower) || std::isfinite(record.upper), "the value", record.lower,
          "must have a finite end");
  require(!std::isnan(record.entry), "the entry", record.entry, "must be a number");
  if (std::isfinite(record.upper) ? record.upper <= record.entry : record.lower < record.entry)
    require(false, "the value", stand_in(record), "must be above its entry, " + text(record.entry));
}

}  // namespace detail

/// Named groups of records, in order of first appearance. All paths have the same length. A copy shares the
/// storage of every group that it does not change.
class GroupedData {
 public:
  /// Adds an exact value to the group at `path`, which is created if it is new.
  void add(const Path& path, double value) { append(find_or_create(path), Record::exact(value), 0); }

  /// Adds a record. Errors about it give `line`, if that is not 0. With a count or a weight of 0, it only
  /// creates the group. An interval that reaches below its `entry` is cut off there.
  void add(const Path& path, const Record& record, std::size_t line = 0) {
    detail::check_record(record, path, line);
    const std::size_t group = find_or_create(path);
    Record kept = record;
    kept.lower = (std::max)(record.lower, record.entry);
    if (record.count > 0 && record.weight > 0) append(group, kept, line);
  }

  /// Adds a whole group of exact values, which may be empty. Its path must be new.
  KINDRED_API void add_group(const Path& path, std::vector<double> values);

  /// Sets one predictor of the group at `path`, which is created if it is new. A predictor is a finite number
  /// for all groups, or text for all. Once it is known for a group it cannot change, and an unknown or empty
  /// `value` leaves it as it is.
  KINDRED_API void set_predictor(const Path& path, const std::string& name, PredictorValue value);

  /// Adds all of `more`: its groups, records, lines and predictors. After an error, this is as it was.
  KINDRED_API void merge(const GroupedData& more);

  /// In order of first appearance.
  [[nodiscard]] std::vector<std::string> predictor_names() const { return predictor_names_; }

  /// A group's value of the `index`th of `predictor_names`.
  [[nodiscard]] PredictorValue predictor(std::size_t group, std::size_t index) const {
    detail::require_index("GroupedData", "index", index, predictor_names_.size());
    return index < at(group).predictors.size() ? at(group).predictors[index] : PredictorValue();
  }

  /// Those of a group's predictors that are known.
  [[nodiscard]] KINDRED_API Predictors predictors(std::size_t group) const;

  [[nodiscard]] std::size_t size() const { return groups_.size(); }
  [[nodiscard]] const std::vector<Path>& paths() const& { return names().paths; }
  [[nodiscard]] std::vector<Path> paths() const&& { return names().paths; }
  [[nodiscard]] const Path& path(std::size_t group) const& { return names().paths[checked(group)]; }
  [[nodiscard]] Path path(std::size_t group) const&& { return path(group); }

  /// One number for each record: the exact value, the middle of an interval, or its only finite end.
  [[nodiscard]] const std::vector<double>& values(std::size_t group) const& { return at(group).values; }
  [[nodiscard]] std::vector<double> values(std::size_t group) const&& { return at(group).values; }

  [[nodiscard]] std::vector<Record> records(std::size_t group) const {
    return is_plain(group) ? exact_records(at(group).values) : at(group).records;
  }

  /// Whether every record is one exact value with a weight of 1, so that `values` says all there is.
  [[nodiscard]] bool is_plain(std::size_t group) const { return at(group).records.empty(); }

  /// The number of values that the group's records stand for.
  [[nodiscard]] double count(std::size_t group) const { return at(group).count; }

  /// The line that a group's `index`th record was added with, or 0.
  [[nodiscard]] std::size_t line(std::size_t group, std::size_t index) const {
    detail::require_index("GroupedData", "index", index, at(group).values.size());
    return index < at(group).lines.size() ? at(group).lines[index] : 0;
  }

  /// The innermost name, or the path joined by " / " when that name occurs under two parents.
  [[nodiscard]] KINDRED_API std::string name(std::size_t group) const;

  /// The position of the group with this path or, if `path` is one text, with that `name`.
  [[nodiscard]] KINDRED_API std::optional<std::size_t> find(const Path& path) const;

 private:
  struct Group {
    std::vector<double> values;
    std::vector<Record> records;  // Empty while all are plain.
    std::vector<std::size_t> lines;
    double count = 0;
    std::vector<PredictorValue> predictors;
  };

  struct Names {
    std::vector<Path> paths;
    detail::PathIndex by_path;
    std::unordered_map<std::string, std::vector<std::size_t>> by_last_name;

    [[nodiscard]] std::optional<std::size_t> position(const Path& path) const {
      return by_path.find(path, paths);
    }
  };

  static std::vector<Record> exact_records(const std::vector<double>& values) {
    std::vector<Record> records;
    records.reserve(values.size());
    for (const double value : values) records.push_back(Record::exact(value));
    return records;
  }

  [[nodiscard]] const Names& names() const {
    static const Names none;
    return names_ ? *names_ : none;
  }

  [[nodiscard]] std::size_t checked(std::size_t group) const {
    return detail::require_index("GroupedData", "group", group, size());
  }

  [[nodiscard]] const Group& at(std::size_t group) const { return *groups_[checked(group)]; }

  KINDRED_API void append(std::size_t position, const Record& record, std::size_t line);

  KINDRED_API std::size_t find_or_create(const Path& path);

  std::shared_ptr<Names> names_;
  std::vector<std::shared_ptr<Group>> groups_;
  std::vector<std::string> predictor_names_;
  std::vector<std::size_t> predictor_kinds_;  // Each one's index in `PredictorValue`; 0 until one is known.
  std::size_t latest_ = 0;
};

#if KINDRED_DEFINITIONS
void GroupedData::add_group(const Path& path, std::vector<double> values) {
  if (names().position(path)) {
    detail::reject("GroupedData", "path", detail::in_quotes(detail::joined(path)),
                   "another group already has that name");
  }
  Group& group = *groups_[find_or_create(path)];
  group.count = static_cast<double>(values.size());
  group.values = std::move(values);
}

void GroupedData::set_predictor(const Path& path, const std::string& name, PredictorValue value) {
  const auto refuse = [&](const std::string& rule) {
    detail::reject(
        "GroupedData",
        "the predictor " + detail::in_quotes(name) + " of group " + detail::in_quotes(detail::joined(path)),
        detail::predictor_text(value), rule);
  };
  const auto k =
      static_cast<std::size_t>(std::ranges::find(predictor_names_, name) - predictor_names_.begin());
  const std::size_t kind = k < predictor_kinds_.size() ? predictor_kinds_[k] : 0;
  if (value == PredictorValue(std::string())) value = {};
  if (name.empty()) refuse("must have a name");
  if (const double* number = std::get_if<double>(&value); number != nullptr && !std::isfinite(*number))
    refuse("must be finite, or unknown");
  if (detail::is_known(value) && kind > 0 && value.index() != kind)
    refuse(std::string("must be ") + (kind == 1 ? "a number" : "text") + ", as it is for other groups");
  const std::size_t group = find_or_create(path);
  if (k == predictor_names_.size()) {
    predictor_names_.push_back(name);
    predictor_kinds_.push_back(0);
  }
  if (!detail::is_known(value) || value == predictor(group, k)) return;
  if (detail::is_known(predictor(group, k))) {
    refuse("must stay " + detail::predictor_text(predictor(group, k)) +
           "; a predictor that varies within a group must also be part of the group's path");
  }
  predictor_kinds_[k] = value.index();
  std::vector<PredictorValue>& own = detail::unshared(groups_[group]).predictors;
  own.resize(predictor_names_.size());
  own[k] = std::move(value);
}

void GroupedData::merge(const GroupedData& more) {
  GroupedData all = *this;
  for (std::size_t g = 0; g < more.size(); ++g) {
    const std::size_t group = all.find_or_create(more.path(g));
    const std::vector<Record> added = more.records(g);
    for (std::size_t i = 0; i < added.size(); ++i) all.append(group, added[i], more.line(g, i));
    for (std::size_t k = 0; k < more.predictor_names_.size(); ++k)
      all.set_predictor(more.path(g), more.predictor_names_[k], more.predictor(g, k));
  }
  *this = std::move(all);
}

Predictors GroupedData::predictors(std::size_t group) const {
  Predictors known;
  const std::vector<PredictorValue>& own = at(group).predictors;
  for (std::size_t k = 0; k < own.size(); ++k) {
    if (detail::is_known(own[k])) known.emplace(predictor_names_[k], own[k]);
  }
  return known;
}

std::string GroupedData::name(std::size_t group) const {
  const Path& own = path(group);
  return names().by_last_name.at(own.back()).size() > 1 ? detail::joined(own) : own.back();
}

std::optional<std::size_t> GroupedData::find(const Path& path) const {
  if (const auto found = names().position(path)) return found;
  if (path.size() != 1) return {};
  // The last name follows one of the separators, or none: names may hold separators themselves.
  const std::string& whole = path.front();
  for (std::size_t start = 0; start != std::string::npos;) {
    if (const auto found = names().by_last_name.find(whole.substr(start));
        found != names().by_last_name.end()) {
      for (const std::size_t group : found->second) {
        if (name(group) == whole) return group;
      }
    }
    start = whole.find(" / ", start);
    if (start != std::string::npos) start += 3;
  }
  return {};
}

void GroupedData::append(std::size_t position, const Record& record, std::size_t line) {
  Group& group = detail::unshared(groups_[position]);
  if (!group.records.empty() || !record.is_exact() || record.count != 1 || record.weight != 1 ||
      std::isfinite(record.entry)) {
    if (group.records.empty()) group.records = exact_records(group.values);
    group.records.push_back(record);
  }
  if (line > 0) {
    group.lines.resize(group.values.size());
    group.lines.push_back(line);
  }
  group.values.push_back(detail::stand_in(record));
  group.count += record.count;
}

std::size_t GroupedData::find_or_create(const Path& path) {
  // Rows of one group tend to follow each other.
  if (latest_ < size() && names().paths[latest_] == path) return latest_;
  if (const auto found = names().position(path)) return latest_ = *found;
  if (path.empty()) detail::reject("GroupedData", "path", "empty", "must hold at least one name");
  if (size() > 0 && path.size() != paths().front().size()) {
    detail::reject("GroupedData", "path", detail::in_quotes(detail::joined(path)),
                   "must have " + detail::text(paths().front().size()) + " names, like the first group's");
  }
  Names& own = detail::unshared(names_);
  latest_ = size();
  own.by_path.add(path, latest_);
  own.by_last_name[path.back()].push_back(latest_);
  own.paths.push_back(path);
  groups_.push_back(std::make_shared<Group>());
  return latest_;
}
#endif

}  // namespace kindred
