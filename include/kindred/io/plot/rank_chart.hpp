// The heat map of rank probabilities: a row for each group, a column for each rank.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <limits>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include <kindred/io/digest.hpp>
#include <kindred/io/plot/canvas.hpp>
#include <kindred/io/plot/digest_checks.hpp>
#include <kindred/io/plot/figure.hpp>
#include <kindred/io/plot/frame.hpp>
#include <kindred/io/plot/ranking.hpp>
#include <kindred/io/plot/rows.hpp>

namespace kindred::io {

struct RankChartOptions {
  std::string title = {};
  double width = 420;     ///< In pixels, at least 300. The height follows from the number of rows.
  std::size_t first = 0;  ///< The first row to show, in order of expected rank.
  std::size_t count = (std::numeric_limits<std::size_t>::max)();  ///< The most rows to show.
};

}  // namespace kindred::io

namespace kindred::detail::drawing {

/// More rows or ranks than this are pooled, and pooled rows go unnamed.
inline constexpr std::size_t most_rank_cells = 60;

/// Classes of probability. They are fixed, so that any two maps compare, and finer toward zero.
inline constexpr std::array<double, 9> probability_breaks{0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1};
inline constexpr std::array<const char*, 8> probability_colours{"#e6f0f9", "#cde0f1", "#a6cde4", "#73b2d8",
                                                                "#4594c7", "#2271b5", "#0b509b", "#08306b"};

inline void require_rank_probabilities(const io::Digest& digest, const io::GroupDigest& group) {
  const std::string where = "rank_chart, group " + in_quotes(group.name);
  require_length(where, "rank_probabilities", group.rank_probabilities.size(), digest.groups.size());
  require_coordinates(where, "rank_probabilities", group.rank_probabilities, {});
}

inline std::size_t pool_size(std::size_t count) { return (count + most_rank_cells - 1) / most_rank_cells; }

/// The frame counts ranks and rows from 1; this is where the cell with 0-based `index` begins.
inline double cell_edge(std::size_t index) { return static_cast<double>(index) + 0.5; }

inline void draw_rank_cells(Canvas& canvas, const Frame& frame, const io::Digest& digest,
                            const std::vector<std::size_t>& rows, RankSpan span) {
  const std::size_t across = pool_size(span.size());
  const std::size_t down = pool_size(rows.size());
  std::array<PathData, probability_colours.size()> classes;
  for (std::size_t row = 0; row < rows.size(); row += down) {
    const std::size_t row_end = (std::min)(row + down, rows.size());
    for (std::size_t rank = span.begin; rank < span.end; rank += across) {
      const std::size_t rank_end = (std::min)(rank + across, span.end);
      double sum = 0;
      for (std::size_t i = row; i < row_end; ++i) {
        const double* const probabilities = digest.groups[rows[i]].rank_probabilities.data();
        sum += std::accumulate(probabilities + rank, probabilities + rank_end, 0.0);
      }
      const double probability = sum / static_cast<double>(row_end - row);
      const auto passed =
          std::upper_bound(probability_breaks.begin(), probability_breaks.end() - 1, probability) -
          probability_breaks.begin();
      if (passed == 0) continue;
      classes[static_cast<std::size_t>(passed - 1)].rectangle(
          {frame.x(cell_edge(rank)), frame.y(cell_edge(row)), frame.x(cell_edge(rank_end)),
           frame.y(cell_edge(row_end))});
    }
  }
  canvas.raw(R"(<g class="cells" shape-rendering="crispEdges">)");
  for (std::size_t i = 0; i < classes.size(); ++i) canvas.fill(classes[i], probability_colours[i]);
  canvas.raw("</g>");
}

/// Draws a cross in every `stride`-th row.
inline void draw_rank_crosses(Canvas& canvas, const Frame& frame, const io::Digest& digest,
                              const std::vector<std::size_t>& rows, std::size_t stride) {
  const std::vector<std::size_t> ranks = sample_ranks(digest);
  const bool crowded = rows.size() > most_rank_cells;
  const double arm = crowded ? 1.5 : 3;
  PathData crosses;
  for (std::size_t row = 0; row < rows.size(); row += stride) {
    if (ranks[rows[row]] == 0) continue;
    const Point at{frame.x(static_cast<double>(ranks[rows[row]])), frame.y(static_cast<double>(row + 1))};
    crosses.segment({at.x - arm, at.y - arm}, {at.x + arm, at.y + arm});
    crosses.segment({at.x - arm, at.y + arm}, {at.x + arm, at.y - arm});
  }
  canvas.raw(R"(<g class="crosses" stroke-linecap="round">)");
  if (!crowded) canvas.stroke(crosses, "#fff", 3.2);  // Keeps a cross visible on the darkest cells.
  canvas.stroke(crosses, "#c44e00", crowded ? 0.7 : 1.5);
  canvas.raw("</g>");
}

inline void add_probability_key(Canvas& canvas) {
  constexpr double left = 20;
  const double step = (std::min)(36.0, (canvas.width - 2 * left) / probability_colours.size());
  canvas.write({6, canvas.height + 10}, "probability, %");
  for (std::size_t i = 0; i < probability_breaks.size(); ++i) {
    const double x = left + step * static_cast<double>(i);
    if (i < probability_colours.size()) {
      canvas.fill(Box{x, canvas.height + 20, x + step, canvas.height + 30}, probability_colours[i]);
    }
    canvas.write({x, canvas.height + 40}, text(100 * probability_breaks[i], 3), Anchor::middle);
  }
  canvas.height += 52;
}

inline io::PlotRange cell_range(RankSpan span) { return {cell_edge(span.begin), cell_edge(span.end)}; }

/// Round whole numbers, and 1 itself if the span starts there.
inline Ticks rank_ticks(RankSpan span, double length, Direction direction) {
  Ticks ticks = choose_ticks(cell_range(span), {}, length, direction, 1);
  if (span.begin == 0 && ticks.marks.front().value > 1) {
    const double room = Scale(cell_range(span), {}, 0, length)(ticks.marks.front().value);
    ticks.marks.insert(ticks.marks.begin(), {1, "1"});
    if (room < 24) ticks.marks.erase(ticks.marks.begin() + 1);
  }
  return ticks;
}

/// Adds the axes: the groups' names beside the rows, or their positions when there are too many to name.
inline Frame add_rank_frame(Canvas& canvas, const io::Digest& digest, const std::vector<std::size_t>& rows,
                            std::size_t first, RankSpan span) {
  Frame frame;
  if (rows.size() <= most_rank_cells) {
    const double row_height = std::clamp(150 / static_cast<double>(rows.size()), line_height, 36.0);
    frame = add_row_frame(canvas, names_of(digest, rows), row_height, cell_range(span), {});
  } else {
    // Tall enough for a pooled cell not to be a mere line.
    const double height = (std::max)(320.0, 0.4 * canvas.width);
    const Box area{61, canvas.height + 9, canvas.width - 14, canvas.height + 9 + height};
    frame = {area, Scale(cell_range(span), {}, area.left, area.right),
             Scale({0.5, cell_edge(rows.size())}, {}, area.top, area.bottom)};
    Ticks positions = rank_ticks({0, rows.size()}, height, Direction::vertical);
    for (Tick& tick : positions.marks) tick.label = text(static_cast<std::size_t>(tick.value) + first);
    draw_y_axis(canvas, frame, positions, {.label = "groups, in order of expected rank"});
  }
  const Box& area = frame.area;
  draw_x_axis(canvas, frame, rank_ticks(span, area.width(), Direction::horizontal),
              {.label = "rank (1 is the highest mean)"});
  canvas.height = area.bottom + x_axis_height;
  return frame;
}

inline io::Figure draw_ranks(const io::Digest& digest, const io::RankChartOptions& options) {
  std::vector<std::size_t> rows = by_expected_rank(digest);
  rows.erase(rows.begin(), rows.begin() + static_cast<std::ptrdiff_t>(options.first));
  rows.resize((std::min)(rows.size(), options.count));
  for (const std::size_t group : rows) require_rank_probabilities(digest, digest.groups[group]);
  const std::size_t cross_stride = (rows.size() + 599) / 600;  // More crosses than this would hide the cells.

  Canvas canvas = titled_canvas(options.width, options.title, "The probability of each rank for each group");
  const RankSpan span = rank_span(digest, rows);
  const Frame frame = add_rank_frame(canvas, digest, rows, options.first, span);
  draw_rank_cells(canvas, frame, digest, rows, span);
  draw_rank_crosses(canvas, frame, digest, rows, cross_stride);
  add_probability_key(canvas);
  std::string note = "Crosses mark the rank by sample mean";
  note += cross_stride > 1 ? ", for one group in " + text(cross_stride) + '.' : ".";
  if (!has_sample_ranks(digest)) note = "Open-ended records give no rank by sample mean.";
  if (const std::size_t across = pool_size(span.size()); across > 1) {
    const std::size_t down = pool_size(rows.size());
    note += " A cell adds up " + text(across) + " ranks";
    note += down > 1 ? " and averages " + text(down) + " groups." : ".";
  }
  canvas.add_note(note);
  return io::Figure(std::move(canvas));
}

}  // namespace kindred::detail::drawing

namespace kindred::io {

/// The probability of each rank for each group, with a cross at its rank by sample mean. Past 60 ranks or
/// rows, neighbours are pooled; `first` and `count` then pick rows to show by name, and the ranks narrow to
/// theirs.
inline Figure rank_chart(const Digest& digest, const RankChartOptions& options = {}) {
  detail::drawing::require_digest("rank_chart", digest);
  detail::drawing::require_size("rank_chart", "width", options.width, 300);
  detail::require_index("rank_chart", "first", options.first, digest.groups.size());
  if (options.count == 0) detail::reject("rank_chart", "count", "0", "must be at least 1");
  return detail::drawing::draw_ranks(digest, options);
}

}  // namespace kindred::io
