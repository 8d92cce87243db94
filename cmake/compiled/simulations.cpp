// The ABC pipeline and the two stock methods, for the target kindred::compiled.
#include <kindred/abc/pipeline.hpp>
#include <kindred/abc_density_estimate.hpp>

namespace kindred::detail {

template Simulation simulation_by(const Published&);
template Simulation simulation_by(const Adaptive&);

}  // namespace kindred::detail
