#include "eidolon/gravity/potential.hpp"

#include <algorithm>

#include "eidolon/mesh/interpolation.hpp"

namespace eidolon {

namespace {

/// A first solve aims lower, since smooth errors, which its residual hardly shows, start out large.
constexpr double cold_start_tightening = 0.01;

double mean_over_box(const Layout& layout, const Field<Oct>& field) {
  ExactSum sum;
  for (Index oct = 0; oct < layout.owned(); ++oct) sum.add(sum_lanes(field[oct]));
  return layout.comm().sum(sum) / (8.0 * static_cast<double>(octs_in_box(layout.level())));
}

}  // namespace

void Potential::follow(const Remaps& remaps) {
  std::fill(levels_.begin() + mesh_->finest() + 1, levels_.end(), Level{});
  for (int level = mesh_->base(); level <= mesh_->finest(); ++level) {
    Level& state = levels_[level];
    if (!remaps[level] || !state.solved_at) continue;
    const Remap& remap = *remaps[level];
    if (level == mesh_->base()) {
      state.value = remap(state.value, Oct(0.0));
      state.trend = remap(state.trend, Float8{});
      continue;
    }
    state.value.clear();
    state.trend.clear();
    state.detail = remap(state.detail, Float8{});
    state.detail_trend = remap(state.detail_trend, Float8{});
    for (Index oct = 0; oct < mesh_->layout(level).owned(); ++oct) {
      if (remap.is_fresh(oct)) state.fresh.push_back(oct);
    }
  }
}

void Potential::make_room_for_ghosts(int level) {
  Level& state = levels_[level];
  const std::size_t size = mesh_->layout(level).field_size();
  state.value.reserve(size);
  state.trend.reserve(size);
  state.value.resize(size);
  state.trend.resize(size);
  state.value.back() = 0.0;
  state.trend.back() = Float8{};
}

void Potential::inherit(int level, Children children) {
  const Layout& coarse = mesh_->layout(level - 1);
  const Level& parent = levels_[level - 1];
  Level& state = levels_[level];
  mesh_->parents(level).pull<Oct>(
      children, [&](Index oct) { return interpolate_quartic(coarse, parent.value, oct); },
      [&](Index child, const Oct& value) { state.value[child] = value; });
  mesh_->parents(level).pull<Float8>(
      children, [&](Index oct) { return interpolate_quartic(coarse, parent.trend, oct); },
      [&](Index child, Float8 trend) { state.trend[child] = trend; });
}

void Potential::fill_outside(int level, double time) {
  const Layout& layout = mesh_->layout(level);
  if (!surroundings_) return;
  for (Index oct = layout.outside_begin(); oct < layout.none(); ++oct) {
    const auto centres = cell_centres(layout.key(oct), layout.cell_size());
    const Oct value = surroundings_->now.potential(centres);
    const Oct trend = surroundings_->inverse_interval * (value - surroundings_->before.potential(centres));
    levels_[level].value[oct] = value + (time - surroundings_->time) * trend;
    levels_[level].trend[oct] = narrow(trend);
  }
}

void Potential::predict_from_parent(int level, float elapsed) {
  Level& state = levels_[level];
  for (std::size_t oct = 0; oct < state.detail.size(); ++oct) {
    state.detail[oct] += elapsed * state.detail_trend[oct];
    state.value[oct] += widen(state.detail[oct]);
  }
}

void Potential::predict_alone(int level, float elapsed) {
  Level& state = levels_[level];
  const Layout& layout = mesh_->layout(level);
  for (Index oct = 0; oct < layout.owned(); ++oct) state.value[oct] += widen(elapsed * state.trend[oct]);
  if (level == mesh_->base()) return;
  for (Index oct = layout.edge_begin(); oct < layout.none(); ++oct) {
    state.value[oct] += widen(elapsed * state.trend[oct]);
  }
  for (Index oct = 0; oct < layout.owned(); ++oct) state.detail[oct] += elapsed * state.detail_trend[oct];
}

// What the solver had to add to the prediction is what the trends missed.
void Potential::learn(int level, const Field<Float8>& change, float gain) {
  Level& state = levels_[level];
  for (std::size_t oct = 0; oct < state.detail.size(); ++oct) {
    state.detail[oct] += change[oct];
    state.detail_trend[oct] += gain * change[oct];
  }
  for (const Index oct : std::exchange(state.fresh, {})) state.detail_trend[oct] = Float8{};
}

void Potential::solve(int level, const PoissonSource& source, const SolveTime& when, double epsilon,
                      Multigrid& multigrid, SolverRecord& record) {
  Level& state = levels_[level];
  const Layout& layout = mesh_->layout(level);
  const bool is_base = level == mesh_->base();
  const bool from_parent = !is_base && when.with_parent;
  const bool cold = !state.solved_at;
  const double elapsed = when.time - state.solved_at.value_or(when.time);
  const PoissonSource balanced{source.density, source.factor,
                               multigrid.is_singular() ? mean_over_box(layout, source.density) : source.mean};
  make_room_for_ghosts(level);
  if (cold && is_base) {
    std::ranges::fill(state.value, 0.0);
    std::ranges::fill(state.trend, Float8{});
  } else if (cold) {
    state.detail.assign(layout.owned(), Float8{});
    state.detail_trend.assign(layout.owned(), Float8{});
  }

  if (is_base || from_parent) fill_outside(level, when.time);
  if (from_parent) {
    inherit(level, Children::owned_and_edge);
    state.target = epsilon * multigrid.residual_norm(state.value, balanced);
    predict_from_parent(level, static_cast<float>(elapsed));
  } else {
    if (is_base) state.target = epsilon * multigrid.source_norm(balanced);
    predict_alone(level, static_cast<float>(elapsed));
  }

  const double target = state.target * (cold ? cold_start_tightening : 1.0);
  const Field<Float8> change = multigrid.solve(state.value, balanced, target, record);
  const auto gain = static_cast<float>(elapsed > 0.0 ? 1.0 / std::max(elapsed, when.shortest_interval) : 0.0);
  learn(level, change, gain);
  for (Index oct = 0; oct < layout.owned(); ++oct) {
    state.trend[oct] += from_parent ? state.detail_trend[oct] : gain * change[oct];
  }
  layout.exchange(state.trend);
  state.solved_at = when.time;

  if (multigrid.is_singular()) {
    const double mean = mean_over_box(layout, state.value);
    for (Index oct = 0; oct < layout.none(); ++oct) state.value[oct] -= mean;
  }
}

void Potential::restore(int level, PotentialLevel saved, double time) {
  levels_[level] = {std::move(saved), time, {}};
  make_room_for_ghosts(level);
  fill_outside(level, time);
  if (level > mesh_->base()) inherit(level, Children::edge);
  mesh_->layout(level).exchange(levels_[level].value);
  mesh_->layout(level).exchange(levels_[level].trend);
}

}  // namespace eidolon
