// The predictors' effects, by backfitting: each in turn is a linear regression, given the others and the
// ancestors. Each group's own departure is integrated out first, so the two do not compete. The cost is
// linear in the groups and in a factor's levels.
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include <kindred/laplace/sd_posterior.hpp>
#include <kindred/laplace/state.hpp>

namespace kindred::detail {

/// The moved coefficients by betas, x' (Kronecker) I, applied to each column of `betas`.
inline MatrixXd effect_of(const VectorXd& x, const MatrixRef& betas) {
  const Index moved = betas.rows() / x.size();
  MatrixXd sum = MatrixXd::Zero(moved, betas.cols());
  for (Index j = 0; j < x.size(); ++j) sum += x[j] * betas.middleRows(j * moved, moved);
  return sum;
}

/// The variance of each own coefficient that the predictors leave open: all of an effect whose predictor is
/// unknown, and ever more of one beyond the seen range, where its curve may turn.
inline VectorXd unexplained_variance(const FittedModel& fitted, const std::vector<DesignRow>& rows) {
  constexpr double turning = 3;  // At a third of the range beyond, the doubt is the whole effect's sd.
  VectorXd variance = VectorXd::Zero(fitted.model.own_size());
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const double share = rows[k].x.size() == 0 ? 1 : std::pow(turning * rows[k].beyond, 2);
    for (Index i = 0; i < std::ssize(fitted.moved); ++i)
      variance[fitted.moved[i]] += share * fitted.effects[k].variance[i];
  }
  return variance;
}

/// A group's row for each predictor.
inline std::vector<DesignRow> design_rows(const FittedModel& fitted, const Predictors& predictors) {
  std::vector<DesignRow> rows;
  rows.reserve(fitted.effects.size());
  for (const Effects& effects : fitted.effects) {
    const auto found = predictors.find(effects.term.name);
    rows.push_back(found == predictors.end() ? DesignRow() : effects.term.row(found->second));
  }
  return rows;
}

/// The mean and the covariance of the sum of a group's effects, on its own coefficients.
inline Moments effect_moments(const FittedModel& fitted, const std::vector<DesignRow>& rows) {
  const Index own = fitted.model.own_size();
  Moments sum{VectorXd::Zero(own), MatrixXd::Zero(own, own)};
  for (std::size_t k = 0; k < rows.size(); ++k) {
    if (rows[k].x.size() == 0) continue;
    const Effects& effects = fitted.effects[k];
    const VectorXd mean = effect_of(rows[k].x, effects.means.col(static_cast<Index>(rows[k].block)));
    const MatrixXd noise = effect_of(rows[k].x, effects.noise[rows[k].block].transpose());
    const MatrixXd covariance = outer_product(noise, noise);
    for (Index a = 0; a < mean.size(); ++a) {
      sum.mean[fitted.moved[a]] += mean[a];
      for (Index b = 0; b < mean.size(); ++b)
        sum.covariance(fitted.moved[a], fitted.moved[b]) += covariance(a, b);
    }
  }
  return sum;
}

/// What a group's coefficients are centred on: its parent's, plus its effects.
inline Moments with_effects(Moments parent, const Moments& effects) {
  const Index own = effects.mean.size();
  parent.mean.head(own) += effects.mean;
  parent.covariance.topLeftCorner(own, own) += effects.covariance;
  return parent;
}

class Backfit {
 public:
  /// `rows` has each group's.
  explicit Backfit(std::vector<std::vector<DesignRow>> rows) : rows_(std::move(rows)) {}

  [[nodiscard]] const std::vector<DesignRow>& rows(std::size_t group) const { return rows_[group]; }

  /// Updates the effects and the offsets, and returns their divergence from the prior. `sds` gains what they
  /// show of each source's components, in the order of `Hyperparameters::sds`.
  double operator()(FittedModel& fitted, const Priors& priors, const std::vector<Moments>& ancestors,
                    std::vector<SdPosterior>& sds, Runner& runner) const {
    const Hierarchy& tree = *fitted.tree;
    const Index moved = std::ssize(fitted.moved);
    std::vector<MatrixXd> quadratics(tree.groups());  // In a change of the group's offset.
    runner.for_each("fitting", 0, tree.groups(), [&](std::size_t g) {
      const MatrixXd message = Conditional(fitted.residual_quadratic(g), priors(g)).message();
      const Index size = message.rows();
      const VectorXd slope =
          message.col(size) - product(message.leftCols(size), ancestors[tree.parent(g) - tree.groups()].mean);
      MatrixXd& own = quadratics[g] = MatrixXd(moved, moved + 1);
      for (Index a = 0; a < moved; ++a) {
        for (Index b = 0; b < moved; ++b) own(a, b) = message(fitted.moved[a], fitted.moved[b]);
        own(a, moved) = slope[fitted.moved[a]];
      }
    });
    double divergence = 0;
    for (std::size_t k = 0; k < fitted.effects.size(); ++k) divergence += regress(fitted, k, quadratics, sds);
    return divergence;
  }

 private:
  // [A b] of a change in each block's betas.
  [[nodiscard]] std::vector<MatrixXd> normal_equations(const Effects& effects, std::size_t k,
                                                       const std::vector<MatrixXd>& quadratics) const {
    const Index size = effects.means.rows();
    std::vector<MatrixXd> equations(effects.term.blocks(), MatrixXd::Zero(size, size + 1));
    for (std::size_t g = 0; g < rows_.size(); ++g) {
      const auto& [block, x, beyond] = rows_[g][k];
      const Index moved = quadratics[g].rows();
      for (Index i = 0; i < x.size(); ++i) {
        for (Index j = 0; j <= i; ++j)
          equations[block].block(i * moved, j * moved, moved, moved) +=
              x[i] * x[j] * quadratics[g].leftCols(moved);
        equations[block].col(size).segment(i * moved, moved) += x[i] * quadratics[g].col(moved);
      }
    }
    return equations;
  }

  double regress(FittedModel& fitted, std::size_t k, std::vector<MatrixXd>& quadratics,
                 std::vector<SdPosterior>& sds) const {
    Effects& effects = fitted.effects[k];
    const Components components(fitted.model);
    const Index moved = std::ssize(fitted.moved);
    const Index size = effects.means.rows();
    const auto source = [&](Index i) { return effects.first_source + (i < moved ? 0 : 1); };
    const auto kind = [&](Index i) { return components.of[fitted.moved[i % moved]]; };
    VectorXd variances(size);
    for (Index i = 0; i < size; ++i)
      variances[i] = std::pow(
          fitted.centre.sds(kind(i), source(i)) * components.relative_sd[fitted.moved[i % moved]], 2);

    MatrixXd changes(size, effects.means.cols());
    std::vector<MatrixXd> equations = normal_equations(effects, k, quadratics);
    for (Index block = 0; block < changes.cols(); ++block) {
      MatrixXd& own = equations[block];
      for (Index i = 0; i < size; ++i) {
        own(i, i) += 1 / variances[i];
        own(i, size) -= effects.means(i, block) / variances[i];
      }
      const MatrixXd& noise = effects.noise[block] = inverse_root(own.leftCols(size));
      changes.col(block) = cross_product(noise, product(noise, own.col(size)));
    }
    // The root takes over what all levels share. Backfitting alone would hand it over very slowly.
    for (Index i = 0; !effects.term.is_number() && i < size; ++i)
      changes.row(i).array() -= (changes.row(i) + effects.means.row(i)).mean();
    effects.means += changes;

    double divergence = 0;
    for (Index block = 0; block < changes.cols(); ++block) {
      for (Index i = 0; i < size; ++i) {
        const double mean = effects.means(i, block);
        const double variance = effects.noise[block].col(i).squaredNorm();
        // Centring took one level's freedom.
        const double shared = effects.term.is_number() ? 0 : (variances[i] - variance) / real(changes.cols());
        sds[source(i) * component::count + kind(i)].add(mean, variance + shared, variance, variances[i]);
        divergence += ((mean * mean + variance) / variances[i] - 1 + std::log(variances[i])) / 2 -
                      std::log(effects.noise[block](i, i));
      }
    }
    apply(fitted, k, changes, quadratics);
    return divergence;
  }

  void apply(FittedModel& fitted, std::size_t k, const MatrixXd& changes,
             std::vector<MatrixXd>& quadratics) const {
    Effects& effects = fitted.effects[k];
    const Index moved = std::ssize(fitted.moved);
    effects.variance.setZero();
    double known = 0;
    for (std::size_t g = 0; g < rows_.size(); ++g) {
      const auto& [block, x, beyond] = rows_[g][k];
      if (x.size() == 0) continue;
      const VectorXd change = effect_of(x, changes.col(static_cast<Index>(block)));
      quadratics[g].col(moved) -= product(quadratics[g].leftCols(moved), change);
      const VectorXd effect = effect_of(x, effects.means.col(static_cast<Index>(block)));
      for (Index a = 0; a < moved; ++a) {
        fitted.offsets(fitted.moved[a], static_cast<Index>(g)) += change[a];
        effects.variance[a] += effect[a] * effect[a] + effects.noise[block].col(a).squaredNorm();
      }
      ++known;
    }
    effects.variance /= (std::max)(1.0, known - 1);
  }

  std::vector<std::vector<DesignRow>> rows_;
};

}  // namespace kindred::detail
