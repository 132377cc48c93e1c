#pragma once

#include <cstdint>
#include <deque>
#include <memory>

#include "eidolon/gravity/correction_grid.hpp"

namespace eidolon {

/// The right-hand side of Poisson's equation: factor * (density - mean), on the owned octs.
struct PoissonSource {
  const Field<Oct>& density;
  double factor = 1.0;
  double mean = 0.0;
};

/// Sums over solves, each weighted by its level's octs.
struct SolverRecord {
  double solves = 0.0;
  double cycles = 0.0;
  double log_cut = 0.0;  ///< Of the residual, over the cycles.
};

/// Solves Poisson's equation with the seven-point stencil on one level, given the potential in its edge and
/// outside ghosts. The residual is taken in double precision and V-cycles correct it in single.
/// All functions are collective.
class Multigrid {
 public:
  Multigrid(std::shared_ptr<const Layout> layout, std::int64_t oct_count, int min_octs_per_rank);

  /// Whether the level fills a periodic box. Its source must then have no mean.
  [[nodiscard]] bool is_singular() const;

  /// The root of the sum over all cells of (cell size^2 times the residual)^2. Updates the remote ghosts.
  double residual_norm(Field<Oct>& potential, const PoissonSource& source);
  /// The same for a potential of zero.
  [[nodiscard]] double source_norm(const PoissonSource& source) const;

  /// Improves `potential` by at least one cycle, until the norm is `target` or round-off, and returns the
  /// change in the owned octs. Leaves the remote ghosts up to date. Throws RunError if it cannot.
  Field<Float8> solve(Field<Oct>& potential, const PoissonSource& source, double target,
                      SolverRecord& record);

 private:
  [[nodiscard]] const Layout& layout() const { return grids_.front().layout(); }
  [[nodiscard]] double round_off(const Field<Oct>& potential, const PoissonSource& source) const;
  void v_cycle(std::size_t depth);

  std::int64_t oct_count_;
  double unit_ = 1.0;                 // of the values on the grids
  std::deque<CorrectionGrid> grids_;  // finest first; a rank stops at the first that another holds alone
};

}  // namespace eidolon
