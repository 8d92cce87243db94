// The boundary: the caller's containers become GroupedData.
#pragma once

#include <concepts>
#include <cstddef>
#include <functional>
#include <iterator>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include <kindred/data/grouped_data.hpp>

namespace kindred {

/// Specialise this for a struct that holds one group. `static values(const T&)` returns a range of numbers,
/// of `Record`s, or of groups when the struct is a parent. `static name(const T&)` is optional, and so is
/// `static Predictors predictors(const T&)`; a parent's predictors hold for every group under it.
template <class T>
struct GroupTraits;

/// An entry of a map: the key is the name.
template <class Name, class Values>
struct GroupTraits<std::pair<Name, Values>> {
  static const Name& name(const std::pair<Name, Values>& entry) { return entry.first; }
  static const Values& values(const std::pair<Name, Values>& entry) { return entry.second; }
};

/// Among the keys of `group_by`, a column that describes the group: `Predictor{"age", &Child::age}`. `value`
/// gives a number, text, an enum, a bool or a `PredictorValue`, or a `std::optional` of one of them.
template <class Value>
struct Predictor {
  std::string name;
  Value value;
};

template <class Name, class Value>
Predictor(Name, Value) -> Predictor<Value>;

namespace detail {

template <class Range>
using Element = std::remove_cvref_t<decltype(*std::begin(std::declval<Range&>()))>;

template <class T>
concept Iterable = requires(T& range) { std::begin(range) != std::end(range); };

template <class T>
concept NumberRange = Iterable<T> && std::is_arithmetic_v<Element<T>> && !std::same_as<Element<T>, char>;

/// Of `Record`s, or of the caller's own type that converts to one.
template <class T>
concept RecordRange = Iterable<T> && std::convertible_to<Element<T>, Record>;

template <class T>
concept HasGroupTraits = requires(const T& group) { GroupTraits<T>::values(group); };

template <class T>
concept GroupRange = Iterable<T> && (Iterable<Element<T>> || HasGroupTraits<Element<T>>);

template <class Name>
std::string name_text(const Name& name) {
  if constexpr (std::is_enum_v<Name>) {
    return text(static_cast<std::underlying_type_t<Name>>(name));
  } else if constexpr (std::same_as<Name, char>) {
    return std::string(1, name);
  } else if constexpr (std::is_arithmetic_v<Name>) {
    return text(name);
  } else {
    return std::string(name);
  }
}

template <class Value>
PredictorValue to_predictor(const Value& value) {
  if constexpr (std::same_as<Value, PredictorValue>) {
    return value;
  } else if constexpr (requires { value.has_value(); }) {
    return value.has_value() ? to_predictor(*value) : PredictorValue();
  } else if constexpr (std::same_as<Value, bool>) {
    return std::string(value ? "true" : "false");
  } else if constexpr (std::is_arithmetic_v<Value> && !std::same_as<Value, char>) {
    return static_cast<double>(value);
  } else {
    return name_text(value);
  }
}

template <class Key>
inline constexpr bool is_predictor = false;

template <class Value>
inline constexpr bool is_predictor<Predictor<Value>> = true;

template <class Key, class Row>
void extend_path(Key& key, const Row& row, Path& path) {
  if constexpr (!is_predictor<Key>) path.push_back(name_text(std::invoke(key, row)));
}

template <class Key, class Row>
void describe_by(const Key& key, const Row& row, const Path& path, GroupedData& data) {
  if constexpr (is_predictor<Key>)
    data.set_predictor(path, key.name, to_predictor(std::invoke(key.value, row)));
}

template <class Range>
void collect(Range&& range, Path& path, GroupedData& data) {
  if constexpr (NumberRange<Range>) {
    std::vector<double> values;
    // NOLINTNEXTLINE(performance-inefficient-vector-operation): a range need not know its size
    for (const auto& value : range) values.push_back(static_cast<double>(value));
    data.add_group(path, std::move(values));
  } else if constexpr (RecordRange<Range>) {
    data.add_group(path, {});
    for (const auto& record : range) data.add(path, static_cast<Record>(record));
  } else if constexpr (!GroupRange<Range>) {
    static_assert(GroupRange<Range>,
                  "kindred: groups must be a range or map of groups, each a range of numbers, of Records or "
                  "of groups, or a type with GroupTraits");
  } else {
    std::size_t position = 0;
    for (auto&& member : range) {
      using Member = std::remove_cvref_t<decltype(member)>;
      const std::size_t depth = path.size();
      if constexpr (!requires { GroupTraits<Member>::name(member); }) {
        path.push_back(text(position++));
      } else if constexpr (std::same_as<std::remove_cvref_t<decltype(GroupTraits<Member>::name(member))>,
                                        Path>) {
        for (const std::string& name : GroupTraits<Member>::name(member)) path.push_back(name);
      } else {
        path.push_back(name_text(GroupTraits<Member>::name(member)));
      }
      [[maybe_unused]] const std::size_t first = data.size();
      if constexpr (HasGroupTraits<Member>) {
        collect(GroupTraits<Member>::values(member), path, data);
      } else {
        collect(member, path, data);
      }
      if constexpr (requires { GroupTraits<Member>::predictors(member); }) {
        for (const auto& [name, value] : GroupTraits<Member>::predictors(member)) {
          for (std::size_t group = first; group < data.size(); ++group)
            data.set_predictor(data.path(group), name, to_predictor(value));
        }
      }
      path.resize(depth);
    }
  }
}

}  // namespace detail

/// GroupedData, or a range or map of groups. Nesting gives the tree.
template <class T>
concept Groups = std::same_as<std::remove_cvref_t<T>, GroupedData> || detail::GroupRange<T>;

/// Unnamed groups are named by their position, from 0.
template <class Source>
GroupedData to_grouped_data(Source&& groups) {
  static_assert(Groups<Source>,
                "kindred: groups must be a range or map of groups, such as std::vector<std::vector<double>>, "
                "and not one flat range");
  if constexpr (std::same_as<std::remove_cvref_t<Source>, GroupedData>) {
    return std::forward<Source>(groups);
  } else {
    GroupedData data;
    Path path;
    if constexpr (Groups<Source>) detail::collect(groups, path, data);
    return data;
  }
}

/// Groups the rows of a table: `group_by(schools, &School::score, &School::region, &School::state)`. `value`
/// gives a number or a `Record`. Keys that are a `Predictor` describe the group, and the others name it.
template <detail::Iterable Records, class Value, class... Keys>
  requires(!detail::is_predictor<Keys> || ...)
GroupedData group_by(Records&& records, Value value, Keys... keys) {
  GroupedData data;
  for (const auto& record : records) {
    Path path;
    (detail::extend_path(keys, record, path), ...);
    (detail::describe_by(keys, record, path, data), ...);
    if constexpr (std::convertible_to<decltype(std::invoke(value, record)), Record>) {
      data.add(path, static_cast<Record>(std::invoke(value, record)));
    } else {
      data.add(path, static_cast<double>(std::invoke(value, record)));
    }
  }
  return data;
}

}  // namespace kindred
