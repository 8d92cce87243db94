// Everything but files and pictures, which are in <kindred/io.hpp>.
#pragma once

#include <kindred/abc_density_estimate.hpp>
#include <kindred/core/version.hpp>
#include <kindred/laplace_density_estimate.hpp>
#include <kindred/posterior/calibrate.hpp>
#include <kindred/prior/rejection_sampler.hpp>
