// A likelihood fit as the cache of a saved fit. This header defines what storage/model_interface.hpp
// declares.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <kindred/estimate/model_fit.hpp>
#include <kindred/storage/bytes.hpp>
#include <kindred/storage/model_interface.hpp>

namespace kindred::detail {

inline constexpr std::string_view model_tag = "one model 1";

/// A group's outliers. Its inliers are read again from the records.
struct CachedOutlier {
  std::size_t group = 0;
  Interval ends{};
};

void fields(auto& io, Stored<CachedOutlier> auto& x) { io(x.group, x.ends); }
void fields(auto& io, Stored<Heap> auto& x) { io(x.value, x.half_width, x.window, x.share); }
void fields(auto& io, Stored<Preprocessing> auto& x) {
  io(x.support, x.atoms, x.rounding, x.discrete, x.positive, x.tie_width, x.usual_sd, x.spreads_piles,
     x.origin, x.heaps);
}
void fields(auto& io, Stored<Transform> auto& x) { io(x.kind, x.origin, x.unit, x.centre, x.scale); }
void fields(auto& io, Stored<Peak> auto& x) { io(x.weight, x.centre, x.width); }
void fields(auto& io, Stored<CosineBasis> auto& x) { io(x.peaks, x.ends, x.slowest); }
void fields(auto& io, Stored<FixedBase> auto& x) { io(x.log_base, x.mean, x.splines, x.link); }
void fields(auto& io, Stored<DensityModel> auto& x) {
  io(x.transform, x.support, x.moving, x.fixed, x.own_curves, x.curves, x.atoms, x.paper, x.held);
}
void fields(auto& io, Stored<Site> auto& x) { io(x.centre, x.quadratic, x.range, x.hidden, x.entry); }
void fields(auto& io, Stored<NodePrior> auto& x) { io(x.precision, x.log_determinant); }
void fields(auto& io, Stored<Hyperparameters> auto& x) { io(x.sds, x.sigma_alpha, x.curves); }
void fields(auto& io, Stored<Component> auto& x) { io(x.hyperparameters); }
void fields(auto& io, Stored<PredictorTerm> auto& x) { io(x.name, x.levels, x.knots, x.centre); }
void fields(auto& io, Stored<Effects> auto& x) { io(x.term, x.first_source, x.means, x.noise, x.variance); }
void fields(auto& io, Stored<FittedModel> auto& x) {
  io(x.model, x.sites, x.centre, x.spread, x.extra_variance, x.effects, x.moved, x.offsets, x.components,
     x.draws);
}
void fields(auto& io, Stored<FitState> auto& x) {
  io(x.prepared.preprocessing, x.models, x.points, x.learned_from, x.growth);
}

inline ModelCache ModelFit::cache() const {
  if (state_.abc) return {};
  std::vector<CachedOutlier> outliers;
  for (std::size_t g = 0; g < state_.data.size(); ++g) {
    for (const Record& record : state_.prepared.groups[g]->outliers)
      outliers.push_back({g, {record.lower, record.upper}});
  }
  return {std::string(model_tag), to_bytes(state_, outliers)};
}

inline bool has_size(const MatrixXd& matrix, Index rows, Index columns) {
  return matrix.rows() == rows && matrix.cols() == columns;
}
inline bool is_positive(double x) { return x > 0 && x < infinity; }

inline bool is_sound(const DensityModel& model, const FitFacts& facts) {
  constexpr Index most_curves = 2048;
  const auto is_basis = [](const CosineBasis& basis) {
    const auto is_peak = [](const Peak& p) {
      return is_positive(p.weight) && std::isfinite(p.centre) && is_positive(p.width);
    };
    return !basis.peaks.empty() && std::ranges::all_of(basis.peaks, is_peak) && basis.slowest >= 0 &&
           basis.slowest < 8 && is_positive(basis.length());
  };
  const Transform& transform = model.transform;
  const Index points = facts.grid.size();
  return is_basis(model.moving) && is_basis(model.fixed) &&
         std::isfinite(transform.origin + transform.centre) && is_positive(transform.unit) &&
         is_positive(transform.scale) && model.support.lower < model.support.upper &&
         model.atoms == std::ssize(facts.atoms) && model.own_curves >= 0 &&
         model.own_curves <= model.curves && model.curves <= most_curves &&
         (model.held.size() == 0 || model.size() == model.own_size()) &&
         (!model.paper || (model.curves == 0 && model.paper->log_base.size() == points &&
                           model.paper->mean.size() == points && model.paper->splines.rows() == points));
}

inline bool is_sound(const Effects& effects, Index moved) {
  const PredictorTerm& term = effects.term;
  const Index size = term.width() * moved;
  return term.varies() && size > 0 && (term.knots.size() != 1) &&
         std::ranges::adjacent_find(term.knots, std::greater_equal()) == term.knots.end() &&
         has_size(effects.means, size, static_cast<Index>(term.blocks())) &&
         effects.noise.size() == term.blocks() && effects.variance.size() == moved &&
         effects.variance.minCoeff() >= 0 &&
         std::ranges::all_of(effects.noise,
                             [size](const MatrixXd& noise) { return has_size(noise, size, size); });
}

inline bool is_sound(const FittedModel& fitted, const FitFacts& facts) {
  if (!is_sound(fitted.model, facts)) return false;
  const Hierarchy& tree = *facts.tree;
  const Index size = fitted.model.size();
  const Index own = fitted.model.own_size();
  const auto is_site = [&](const auto& site) {
    constexpr double farthest_log = 700;
    return site->centre.size() == 0
               ? site->quadratic.size() == 0
               : site->centre.size() == size && has_size(site->quadratic, size, size + 1) &&
                     (fitted.model.paper || std::abs(site->centre[coefficient::log_scale]) < farthest_log);
  };
  const auto is_prior = [&](const Hyperparameters& x) {
    const auto covers = [&](const NodePrior& curve) {
      return curve.precision.rows() == curve.precision.cols() &&
             curve.precision.rows() >= (&curve == &x.curves.back() ? size : own);
    };
    return x.sds.rows() == component::count && std::cmp_greater_equal(x.sds.cols(), tree.levels()) &&
           x.sds.minCoeff() > 0 && (x.curves.empty() || x.curves.size() == tree.levels()) &&
           std::ranges::all_of(x.curves, covers);
  };
  return own > 0 && fitted.sites.size() == tree.groups() && std::ranges::all_of(fitted.sites, is_site) &&
         is_prior(fitted.centre) && !fitted.components.empty() &&
         fitted.draws / 2 >= std::ssize(fitted.components) && fitted.draws <= facts.weights->size() &&
         std::ranges::all_of(fitted.components, is_prior, &Component::hyperparameters) &&
         has_size(fitted.extra_variance, own, static_cast<Index>(tree.nodes())) &&
         fitted.extra_variance.minCoeff() >= 0 &&
         has_size(fitted.offsets, own, fitted.effects.empty() ? 0 : static_cast<Index>(tree.groups())) &&
         std::ranges::all_of(fitted.moved, [own](Index i) { return i >= 0 && i < own; }) &&
         std::ranges::all_of(fitted.effects,
                             [&](const Effects& x) { return is_sound(x, std::ssize(fitted.moved)); });
}

inline bool is_sound(const FitState& state) {
  const Preprocessing& how = state.prepared.preprocessing;
  const auto is_heap = [](const Heap& heap) {
    return std::isfinite(heap.value) && is_positive(heap.half_width) && heap.share >= 0 && heap.share < 1;
  };
  Index draws = 0;
  for (const FittedModel& fitted : state.models) {
    if (!is_sound(fitted, state) || fitted.model.paper.has_value() != state.model().paper.has_value())
      return false;
    draws += fitted.draws;
  }
  return draws == state.weights->size() && how.atoms == state.atoms &&
         how.support.lower < how.support.upper &&
         std::isfinite(how.rounding + how.tie_width + how.usual_sd + how.origin) && how.rounding >= 0 &&
         how.tie_width >= 0 && (!how.discrete || how.rounding > 0) &&
         std::ranges::all_of(how.heaps, is_heap) && state.points <= 4096 &&
         (state.model().paper || state.points >= 8);
}

// NOLINTNEXTLINE(misc-definitions-in-headers)
KINDRED_API std::shared_ptr<const Fit> fit_from_cache(const FitFacts& facts, const ModelCache& cache) {
  if (cache.tag != model_tag) return nullptr;
  FitState state{facts};
  std::vector<CachedOutlier> outliers;
  ByteReader reader(cache.bytes);
  reader(state, outliers);
  require_intact(reader.is_done() && is_sound(state), "the cache does not fit the grid and the tree");
  state.prepared.tree = facts.tree;
  auto outlier = outliers.begin();
  for (std::size_t g = 0; g < facts.data.size(); ++g) {
    PreparedGroup group = state.prepared.preprocessing.read(facts.data, g);
    const auto first = std::exchange(
        outlier, std::find_if(outlier, outliers.end(), [g](const auto& x) { return x.group != g; }));
    group.separate([&](const Record& record) {
      return std::any_of(first, outlier,
                         [&](const auto& x) { return x.ends == Interval{record.lower, record.upper}; });
    });
    state.prepared.groups.push_back(std::make_shared<const PreparedGroup>(std::move(group)));
  }
  Runner alone(1);
  for (FittedModel& fitted : state.models) {
    fitted.tree = facts.tree;
    if (fitted.model.paper) fitted.model.paper->grid = facts.grid;
    for (Component& component : fitted.components)
      eliminate(fitted, component.hyperparameters, component.tree, alone);
  }
  return std::make_shared<const ModelFit>(std::move(state));
}

}  // namespace kindred::detail
