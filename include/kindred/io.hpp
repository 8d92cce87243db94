// CSV in; tables, plots and the report out.
#pragma once

#include <kindred/io/draws.hpp>
#include <kindred/io/make_digest.hpp>
#include <kindred/io/output_folder.hpp>
#include <kindred/io/plot.hpp>
#include <kindred/io/progress_bar.hpp>
#include <kindred/io/read_csv.hpp>
#include <kindred/io/report.hpp>
#include <kindred/io/scores.hpp>
#include <kindred/io/tables.hpp>
