// Grouped records in the library's own form: every caller's type is converted to this once.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <kindred/core/errors.hpp>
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

/// What `shared` points to, copied first if anyone else points to it too.
template <class T>
T& unshared(std::shared_ptr<T>& shared) {
  if (shared.use_count() != 1) shared = shared ? std::make_shared<T>(*shared) : std::make_shared<T>();
  return *shared;
}

inline void check_record(const Record& record, const Path& path, std::size_t line) {
  const auto require = [&](bool holds, const char* part, double value, const std::string& rule) {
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
}

}  // namespace detail

/// Named groups of records, in order of first appearance. All paths have the same length. A copy shares the
/// storage of every group that it does not change.
class GroupedData {
 public:
  /// Adds an exact value to the group at `path`, which is created if it is new.
  void add(const Path& path, double value) { append(find_or_create(path), Record::exact(value), 0); }

  /// Adds a record. Errors about it give `line`, if that is not 0. With a count or a weight of 0, it only
  /// creates the group.
  void add(const Path& path, const Record& record, std::size_t line = 0) {
    detail::check_record(record, path, line);
    const std::size_t group = find_or_create(path);
    if (record.count > 0 && record.weight > 0) append(group, record, line);
  }

  /// Adds a whole group of exact values, which may be empty. Its path must be new.
  void add_group(const Path& path, std::vector<double> values) {
    if (names().by_path.contains(path)) {
      detail::reject("GroupedData", "path", detail::in_quotes(detail::joined(path)),
                     "another group already has that name");
    }
    Group& group = *groups_[find_or_create(path)];
    group.count = static_cast<double>(values.size());
    group.values = std::move(values);
  }

  /// Sets one predictor of the group at `path`, which is created if it is new.
  void set_predictor(const Path& path, const std::string& name, PredictorValue value) {
    const auto k =
        static_cast<std::size_t>(std::ranges::find(predictor_names_, name) - predictor_names_.begin());
    std::vector<PredictorValue>& own = detail::unshared(groups_[find_or_create(path)]).predictors;
    if (k == predictor_names_.size()) predictor_names_.push_back(name);
    own.resize(predictor_names_.size());
    own[k] = std::move(value);
  }

  /// In order of first appearance.
  [[nodiscard]] std::vector<std::string> predictor_names() const { return predictor_names_; }

  /// Those of a group's predictors that are known.
  [[nodiscard]] Predictors predictors(std::size_t group) const {
    Predictors known;
    const std::vector<PredictorValue>& own = at(group).predictors;
    for (std::size_t k = 0; k < own.size(); ++k) {
      if (own[k].index() > 0) known.emplace(predictor_names_[k], own[k]);
    }
    return known;
  }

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
  [[nodiscard]] std::string name(std::size_t group) const {
    const Path& own = path(group);
    return names().by_last_name.at(own.back()).size() > 1 ? detail::joined(own) : own.back();
  }

  /// The position of the group with this path or, if `path` is one text, with that `name`.
  [[nodiscard]] std::optional<std::size_t> find(const Path& path) const {
    if (const auto found = names().by_path.find(path); found != names().by_path.end()) return found->second;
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
    std::map<Path, std::size_t> by_path;
    std::map<std::string, std::vector<std::size_t>> by_last_name;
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

  void append(std::size_t position, const Record& record, std::size_t line) {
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

  std::size_t find_or_create(const Path& path) {
    // Rows of one group tend to follow each other.
    if (latest_ < size() && names().paths[latest_] == path) return latest_;
    if (const auto found = names().by_path.find(path); found != names().by_path.end())
      return latest_ = found->second;
    if (path.empty()) detail::reject("GroupedData", "path", "empty", "must hold at least one name");
    if (size() > 0 && path.size() != paths().front().size()) {
      detail::reject("GroupedData", "path", detail::in_quotes(detail::joined(path)),
                     "must have " + detail::text(paths().front().size()) + " names, like the first group's");
    }
    Names& own = detail::unshared(names_);
    latest_ = size();
    own.by_path.emplace(path, latest_);
    own.by_last_name[path.back()].push_back(latest_);
    own.paths.push_back(path);
    groups_.push_back(std::make_shared<Group>());
    return latest_;
  }

  std::shared_ptr<Names> names_;
  std::vector<std::shared_ptr<Group>> groups_;
  std::vector<std::string> predictor_names_;
  std::size_t latest_ = 0;
};

}  // namespace kindred
