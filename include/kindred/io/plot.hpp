// Plots as SVG: `Plot` for your own, charts of a `Digest`, tile maps, and `arrange` to combine them.
#pragma once

#include <kindred/io/plot/comparison_chart.hpp>
#include <kindred/io/plot/density_charts.hpp>
#include <kindred/io/plot/figure.hpp>
#include <kindred/io/plot/interval_chart.hpp>
#include <kindred/io/plot/predictor_chart.hpp>
#include <kindred/io/plot/rank_chart.hpp>
#include <kindred/io/plot/ridgeline_chart.hpp>
#include <kindred/io/plot/shrinkage_chart.hpp>
#include <kindred/io/plot/style.hpp>
#include <kindred/io/plot/tile_map.hpp>
#include <kindred/io/plot/xy_plot.hpp>
