// The flags that shape a fit. A saved fit keeps them, so that a later update is fitted in the same way.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "typed.hpp"

struct Settings {
  std::string method;  ///< Empty leaves the choice to the library.
  std::optional<Pair> support;
  std::optional<Pair> uniform_base;
  std::optional<Pair> normal_base;
  std::optional<Pair> sigma_prior;
  std::optional<Pair> alpha_prior;
  std::string scale = "automatic";
  std::optional<double> rounding;
  std::vector<double> atoms;
  bool discrete = false;

  std::optional<std::size_t> simulations;
  std::optional<std::size_t> accepted;
  std::optional<std::size_t> grid_points;
  std::optional<std::size_t> basis;
  std::uint64_t seed = 1;

  friend bool operator==(const Settings&, const Settings&) = default;
};

struct SettingFlag {
  std::string heading, name, value, help;  ///< `value` is empty for a flag that takes none.
  void (*set)(const Typed&, Settings&);
};

const std::vector<SettingFlag>& setting_flags();

/// Settings, with the flags that gave them. The methods throw `kindred::InvalidInput`.
class TypedSettings {
 public:
  void set(const Typed& flag);
  void require_no_change(const Typed& flag) const;

  [[nodiscard]] const Settings& values() const { return values_; }
  [[nodiscard]] const std::vector<Typed>& typed() const { return typed_; }

 private:
  Settings values_;
  std::vector<Typed> typed_;
};

/// What estimate_csv keeps in a saved fit's note.
struct FitNote {
  TypedSettings settings;
  std::string unit;

  [[nodiscard]] std::string text() const;

  /// Empty if another program wrote `text`.
  static std::optional<FitNote> read(const std::string& text);
};
