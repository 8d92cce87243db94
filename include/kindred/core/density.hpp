// One distribution: a curve, and perhaps some exact values with a probability of their own.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <random>
#include <span>
#include <utility>
#include <vector>

#include <kindred/core/curve.hpp>
#include <kindred/core/random.hpp>

namespace kindred {

struct Atom {
  double x = 0;
  double mass = 0;
};

namespace detail {

/// A mass below this is only the floor that keeps its log finite, and counts in no moment.
inline constexpr double least_real_mass = 1e-24;

/// All that a `Density` knows.
struct Distribution {
  Curve curve;
  std::vector<Atom> atoms{};  // Increasing.

  /// If not 0, every value lies on a lattice with this step, through the atoms. The curve's mass then belongs
  /// to the nearest lattice point.
  double step = 0;

  // If they are not the curve's own: from a posterior's draws, or as a saved fit has them.
  std::optional<double> saved_mean{};
  std::optional<double> saved_variance{};

  [[nodiscard]] double quantile(double p) const {
    double lower = p;
    double upper = 1 - p;
    for (const Atom& atom : atoms) {
      const double before = curve.below(atom.x);
      if (lower < before) {
        upper -= atom.mass;
      } else if (lower <= before + atom.mass) {
        return atom.x;
      } else {
        lower -= atom.mass;
      }
    }
    return on_lattice(curve.place(lower, upper));
  }

  /// The nearest lattice point, or `x` if there is no lattice.
  [[nodiscard]] double on_lattice(double x) const {
    if (step == 0 || !std::isfinite(x)) return x;
    const double steps = std::round((x - atoms.front().x) / step);
    return steps >= 0 && steps < real(atoms.size()) ? atoms[static_cast<std::size_t>(steps)].x
                                                    : atoms.front().x + steps * step;
  }

  /// A place that has the same values at or below it as `x` has, and no lattice point near it.
  [[nodiscard]] double between_points(double x) const {
    return step == 0 ? x : on_lattice(x - (0.5 - lattice_slack) * step) + step / 2;
  }

  /// In steps: how far rounding error may take a value from its lattice point.
  static constexpr double lattice_slack = 1e-3;

  template <class Function>
  [[nodiscard]] double expectation(Function function) const {
    VectorXd masses = to_masses(curve.heights(), curve.grid());
    const double sum = masses.sum();
    for (double& mass : masses) mass = mass > least_real_mass ? mass : 0;
    double total = curve.mass() * masses.dot(triangle_means(curve.grid(), function)) / sum;
    for (const Atom& atom : atoms) total += atom.mass * function(atom.x);
    return total;
  }

  [[nodiscard]] KINDRED_API double mean() const;

  [[nodiscard]] KINDRED_API double variance() const;
};

/// The curve's mean height about each point of another grid, so that no narrow peak is missed.
inline VectorXd averaged_on(const Curve& curve, const Grid& grid) {
  VectorXd values(grid.size());
  for (Index j = 0; j < grid.size(); ++j) {
    const double from = j > 0 ? grid.at({j - 1, 0.5}) : grid.front();
    const double to = j + 1 < grid.size() ? grid.at({j, 0.5}) : grid.back();
    const double below = curve.below(to);
    const double mass = below < 0.5 ? below - curve.below(from) : curve.above(from) - curve.above(to);
    values[j] = (std::max)(0.0, mass) / grid.weights()[j];
  }
  return values;
}

}  // namespace detail

/// Immutable and cheap to copy. It does not refer to the fit that it came from.
class Density {
 public:
  /// Linear between grid points and zero outside them. `values` are scaled to integrate to 1.
  Density(const Grid& grid, Vector<double> values)
      : Density({{grid, checked(grid, std::move(values))}}, grid) {}

  KINDRED_API Density(detail::Distribution whole, const Grid& shared_grid);

  /// The grid that all groups of a fit share, and the density on it.
  [[nodiscard]] const Grid& grid() const& { return data_->grid; }
  [[nodiscard]] Grid grid() const&& { return data_->grid; }
  [[nodiscard]] const Vector<double>& values() const& {
    return data_->values.size() > 0 ? data_->values : curve().heights();
  }
  [[nodiscard]] Vector<double> values() const&& { return values(); }

  /// The grid that resolves this density, which all the functions below use. It is `grid()` where that does.
  [[nodiscard]] const Grid& own_grid() const& { return curve().grid(); }
  [[nodiscard]] Grid own_grid() const&& { return curve().grid(); }
  [[nodiscard]] const Vector<double>& own_values() const& { return curve().heights(); }
  [[nodiscard]] Vector<double> own_values() const&& { return curve().heights(); }

  [[nodiscard]] const std::vector<Atom>& atoms() const& { return data_->whole.atoms; }
  [[nodiscard]] std::vector<Atom> atoms() const&& { return data_->whole.atoms; }

  /// Of the continuous part, which has the mass that the atoms leave.
  [[nodiscard]] double pdf(double x) const { return curve().pdf(number("pdf", x)); }

  /// It stays finite far beyond where `pdf` underflows. At an atom it is the log of the atom's mass.
  [[nodiscard]] double log_pdf(double x) const {
    const detail::Distribution& whole = data_->whole;
    const double point = whole.on_lattice(number("log_pdf", x));
    if (std::abs(point - x) > detail::Distribution::lattice_slack * whole.step) return -detail::infinity;
    for (const Atom& atom : atoms()) {
      if (atom.x == point) return std::log(atom.mass);
    }
    return curve().log_pdf(x) + (whole.step > 0 ? std::log(whole.step) : 0);
  }

  /// P(X <= x)
  [[nodiscard]] double cdf(double x) const {
    const double place = data_->whole.between_points(number("cdf", x));
    double lower = curve().below(place);
    for (const Atom& atom : atoms()) lower += atom.x <= place ? atom.mass : 0;
    return lower < 0.5 ? lower : 1 - survival(x);
  }

  /// P(X > x), accurate where 1 - `cdf` rounds to 0.
  [[nodiscard]] double survival(double x) const {
    const double place = data_->whole.between_points(number("survival", x));
    double upper = curve().above(place);
    for (const Atom& atom : atoms()) upper += atom.x > place ? atom.mass : 0;
    return (std::min)(1.0, upper);
  }

  [[nodiscard]] double quantile(double p) const {
    return data_->whole.quantile(detail::require_probability("quantile", "p", p));
  }

  // The same for many values. `out` has the size of `x`, and may be `x`.
  void pdf(std::span<const double> x, std::span<double> out) const { each<&Density::pdf>("pdf", x, out); }
  void log_pdf(std::span<const double> x, std::span<double> out) const {
    each<&Density::log_pdf>("log_pdf", x, out);
  }
  void cdf(std::span<const double> x, std::span<double> out) const { each<&Density::cdf>("cdf", x, out); }
  void survival(std::span<const double> x, std::span<double> out) const {
    each<&Density::survival>("survival", x, out);
  }
  void quantile(std::span<const double> p, std::span<double> out) const {
    each<&Density::quantile>("quantile", p, out);
  }

  [[nodiscard]] double sample(Rng& rng) const { return quantile(rng.uniform()); }

  template <std::uniform_random_bit_generator Engine>
  [[nodiscard]] double sample(Engine& engine) const {
    return quantile((std::min)(1.0, std::generate_canonical<double, 53>(engine)));
  }

  [[nodiscard]] double mean() const { return data_->whole.mean(); }
  [[nodiscard]] double sd() const { return std::sqrt(data_->whole.variance()); }

 private:
  struct Data {
    detail::Distribution whole;
    Grid grid;
    Vector<double> values;  // Empty when `grid` is the curve's.
  };

  [[nodiscard]] const detail::Curve& curve() const { return data_->whole.curve; }

  static double number(const char* function, double x) {
    if (std::isnan(x)) detail::reject(function, "x", "nan", "must be a number");
    return x;
  }

  template <double (Density::*Function)(double) const>
  void each(const char* name, std::span<const double> x, std::span<double> out) const {
    if (out.size() != x.size())
      detail::reject(name, "out.size()", detail::text(out.size()),
                     "must be the input's, " + detail::text(x.size()));
    for (std::size_t i = 0; i < x.size(); ++i) out[i] = (this->*Function)(x[i]);
  }

  static Vector<double> checked(const Grid& grid, Vector<double> values) {
    using detail::text;
    if (values.size() != grid.size()) {
      detail::reject("Density", "the number of values", text(values.size()),
                     "must equal the grid's size, " + text(grid.size()));
    }
    for (Index j = 0; j < grid.size(); ++j) {
      if (!(values[j] >= 0 && std::isfinite(values[j])))
        detail::reject("Density", "values[" + text(j) + "]", text(values[j]),
                       "must be finite and at least 0");
    }
    return values;
  }

  std::shared_ptr<const Data> data_;
};

#if KINDRED_DEFINITIONS
double detail::Distribution::mean() const {
  if (saved_mean) return *saved_mean;
  // Measuring from the median keeps the digits of data far from zero.
  const double median = quantile(0.5);
  return median + expectation([median](double x) { return x - median; });
}

double detail::Distribution::variance() const {
  if (saved_variance) return *saved_variance;
  return expectation([centre = mean()](double x) { return (x - centre) * (x - centre); });
}

Density::Density(detail::Distribution whole, const Grid& shared_grid) {
  const bool same = &shared_grid.points() == &whole.curve.grid().points();
  Vector<double> values = same ? Vector<double>() : detail::averaged_on(whole.curve, shared_grid);
  data_ = std::make_shared<const Data>(Data{std::move(whole), shared_grid, std::move(values)});
}
#endif

}  // namespace kindred
