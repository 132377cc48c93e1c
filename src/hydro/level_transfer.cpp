#include "eidolon/hydro/level_transfer.hpp"

#include "eidolon/hydro/prediction.hpp"

namespace eidolon {

namespace {

/// One cell's centre, then its slopes.
using CellLine = std::array<double, 4>;
using CellGas = std::array<double, gas_variables>;

CellLine line_of(const Linear& value, int cell) {
  return {value.centre[cell], value.slope[0][cell], value.slope[1][cell], value.slope[2][cell]};
}

/// How the children of a cell differ from its centre.
[[gnu::always_inline]] inline Oct deviations(const CellLine& line) {
  return multiply_add(line[1], layers<0>(-0.25, 0.25),
                      multiply_add(line[2], layers<1>(-0.25, 0.25), line[3] * layers<2>(-0.25, 0.25)));
}

[[gnu::always_inline]] inline Oct children(const CellLine& line) { return line[0] + deviations(line); }

/// For a quantity per mass: conserves it, and deviates no more than `children` does.
Oct children_by_mass(const CellLine& line, const Oct& density) {
  return line[0] + deviations(line) * (min_lane(density) / density);
}

// What ParentLink::pull takes from a parent oct, cell by cell.
struct GasLines {
  LinearGas gas;
  std::array<CellLine, gas_variables> operator[](int cell) const {
    return {line_of(gas[0], cell), line_of(gas[1], cell), line_of(gas[2], cell), line_of(gas[3], cell),
            line_of(gas[4], cell)};
  }
};
struct ScalarLines {
  Linear fraction;
  CellLine operator[](int cell) const { return line_of(fraction, cell); }
};
struct Cells {
  const Primitive* flow;
  CellGas operator[](int cell) const {
    return {(*flow)[0][cell], (*flow)[1][cell], (*flow)[2][cell], (*flow)[3][cell], (*flow)[4][cell]};
  }
};

/// Removes the slopes that would leave a child with less than a tenth of its parent's value.
void keep_children_positive(Linear& value) {
  const Oct drop = 0.25 * (abs(value.slope[0]) + abs(value.slope[1]) + abs(value.slope[2]));
  const OctMask safe = drop < 0.9 * value.centre;
  for (Oct& slope : value.slope) slope = select(safe, slope, 0.0);
}

/// The slopes in the middle one of seven octs, in the order of Neighbours. Limited ones make no new extremes.
template <class Value>
Linear linear_for_children(Limiter limiter, const Value& value) {
  constexpr Neighbours stencil{{0, 1, 2, 3, 4, 5, 6, 6}};
  Linear result{value(Neighbours::self), {}};
  with_limiter(limiter, [&](auto kind) {
    if constexpr (kind != Limiter::bounded_central) find_slopes<kind>(nullptr, stencil, value, result.slope);
  });
  if (limiter == Limiter::monotonised_central) {
    ValueBounds range{result.centre, result.centre};
    for_each_axis([&](auto axis) {
      const Oct lower = straddle<axis>(value(stencil.lower(axis)), result.centre);
      const Oct upper = straddle<axis>(result.centre, value(stencil.upper(axis)));
      range = {lesser(range.least, lesser(lower, upper)), greater(range.most, greater(lower, upper))};
    });
    keep_in_range(result.slope, result.centre, range, 0.25);
  }
  return result;
}

/// A parent cell as it is, and the lines of the variables that are interpolated.
struct Parent {
  CellGas flow;
  std::array<CellLine, gas_variables> lines;
};

struct Parents {
  Cells cells{nullptr};  // null if no child is fresh
  GasLines lines;
  Parent operator[](int cell) const {
    return cells.flow != nullptr ? Parent{cells[cell], lines[cell]} : Parent{};
  }
};

GasLines lines_for_fresh(const GasSettings& settings, const Field<Primitive>& flow, const Neighbours& near) {
  std::array<std::array<Oct, gas_variables>, 7> stencil;
  for (int i = 0; i < 7; ++i) {
    const Primitive& gas = flow[near.oct[i]];
    stencil[i] = gas;
    if (settings.interpolated != Interpolated::velocity) stencil[i] = conserved_of(gas, settings.eos.gamma);
    if (settings.interpolated == Interpolated::thermal_energy) stencil[i][4] = gas.pressure();
  }
  GasLines lines;
  for (int i = 0; i < gas_variables; ++i) {
    const Limiter limiter = i >= 1 && i <= 3 ? settings.level_velocity_limiter : settings.level_limiter;
    lines.gas[i] = linear_for_children(limiter, [&](Index oct) { return stencil[oct][i]; });
  }
  return lines;
}

Primitive fresh_oct(const GasSettings& settings, const Parent& parent) {
  const EquationOfState& eos = settings.eos;
  Primitive flat;
  Conserved change;
  for (int i = 0; i < gas_variables; ++i) {
    flat[i] = parent.flow[i];
    change[i] = deviations(parent.lines[i]);
  }
  Primitive gas = add_conserved(flat, change, eos.gamma);
  if (settings.interpolated != Interpolated::total_energy) gas.pressure() = children(parent.lines[4]);
  if (settings.interpolated == Interpolated::velocity) {
    for (int axis = 0; axis < 3; ++axis)
      gas.velocity(axis) = children_by_mass(parent.lines[1 + axis], gas.density());
  }
  if (eos.barotropic) gas.pressure() = barotropic_pressure(eos, gas.density());

  // Near a vacuum, or in cold and fast gas, copies of the parent are the safe way to conserve.
  const unsigned safe = true_lanes(gas.density() > greater(0.1 * flat.density(), eos.density_floor)) &
                        true_lanes(gas.pressure() > 0.1 * flat.pressure());
  return safe == all_lanes ? gas : flat;
}

[[gnu::always_inline]] inline CellGas mean_of(const GasSettings& settings, const Primitive& gas) {
  const double mass = sum_lanes(gas.density());
  const Oct weight = gas.density() * (1.0 / mass);
  CellGas mean{0.125 * mass};
  Oct pressure = gas.pressure();
  const bool stirring_heats = settings.interpolated == Interpolated::total_energy;
  unrolled<3>([&](int axis) {
    mean[1 + axis] = sum_lanes(weight * gas.velocity(axis));
    if (!stirring_heats) return;
    const Oct stirring = gas.velocity(axis) - mean[1 + axis];
    pressure += 0.5 * (settings.eos.gamma - 1.0) * gas.density() * stirring * stirring;
  });
  mean[4] = settings.eos.barotropic ? settings.eos.barotropic_pressure(mean[0]) : 0.125 * sum_lanes(pressure);
  return mean;
}

}  // namespace

void copy_to_edge(const Mesh& mesh, int level, const GasFields& coarse, GasFields& fine) {
  mesh.parents(level).pull<CellGas>(
      Children::edge, [&](Index oct) { return Cells{&coarse.flow[oct]}; },
      [&](Index ghost, const CellGas& cell) {
        for (int i = 0; i < gas_variables; ++i) fine.flow[ghost][i] = cell[i];
      });
}

void predict_edge(const Mesh& mesh, int level, const GasSettings& settings, const GasFields& coarse,
                  const Acceleration* coarse_gravity, double lead, GasFields& fine) {
  const ParentLink& link = mesh.parents(level);
  const Predictor predictor(mesh.layout(level - 1), coarse, coarse_gravity, settings.eos,
                            settings.level_limiter, settings.level_velocity_limiter, lead);
  link.pull<std::array<CellLine, gas_variables>>(
      Children::edge,
      [&](Index oct) {
        GasLines lines;
        predictor.predict(oct, lines.gas.data());
        keep_children_positive(lines.gas[0]);
        keep_children_positive(lines.gas[4]);
        return lines;
      },
      [&](Index ghost, const std::array<CellLine, gas_variables>& lines) {
        unrolled<gas_variables>([&](int i) { fine.flow[ghost][i] = children(lines[i]); });
      });
  for (std::size_t i = 0; i < fine.scalars.size(); ++i) {
    link.pull<CellLine>(
        Children::edge,
        [&](Index oct) {
          ScalarLines lines;
          predictor.predict_scalar(i, oct, lines.fraction);
          return lines;
        },
        [&](Index ghost, const CellLine& line) { fine.scalars[i][ghost] = children(line); });
  }
}

void interpolate_fresh(const Mesh& mesh, int level, const GasSettings& settings, const GasFields& coarse,
                       const Remap& remap, GasFields& fine) {
  const ParentLink& link = mesh.parents(level);
  const auto near = mesh.layout(level - 1).neighbours();
  std::vector<std::uint8_t> has_fresh(mesh.layout(level - 1).owned(), 0);
  link.push<std::uint8_t>(
      Children::owned, [&](Index child) { return remap.is_fresh(child); },
      [&](Index oct, int /*cell*/, std::uint8_t fresh) { has_fresh[oct] |= fresh; });

  link.pull<Parent>(
      Children::owned,
      [&](Index oct) {
        Parents parents;
        if (has_fresh[oct] != 0)
          parents = {{&coarse.flow[oct]}, lines_for_fresh(settings, coarse.flow, near[oct])};
        return parents;
      },
      [&](Index child, const Parent& parent) {
        if (remap.is_fresh(child)) fine.flow[child] = fresh_oct(settings, parent);
      });
  for (std::size_t i = 0; i < fine.scalars.size(); ++i) {
    link.pull<CellLine>(
        Children::owned,
        [&](Index oct) {
          if (has_fresh[oct] == 0) return ScalarLines{};
          return ScalarLines{linear_for_children(
              settings.level_limiter, [&](Index other) { return coarse.scalars[i][near[oct].oct[other]]; })};
        },
        [&](Index child, const CellLine& line) {
          if (remap.is_fresh(child))
            fine.scalars[i][child] = children_by_mass(line, fine.flow[child].density());
        });
  }
}

void average_to_parents(const Mesh& mesh, int level, const GasSettings& settings, const GasFields& fine,
                        const Acceleration* coarse_gravity, double kick, GasFields& coarse) {
  const ParentLink& link = mesh.parents(level);
  link.push<CellGas>(
      Children::owned, [&](Index child) { return mean_of(settings, fine.flow[child]); },
      [&](Index oct, int cell, const CellGas& mean) {
        Primitive& flow = coarse.flow[oct];
        for (int i = 0; i < gas_variables; ++i) flow[i][cell] = mean[i];
        if (coarse_gravity == nullptr) return;
        for (int axis = 0; axis < 3; ++axis)
          flow.velocity(axis)[cell] += kick * (*coarse_gravity)[axis][oct][cell];
      });
  for (std::size_t i = 0; i < fine.scalars.size(); ++i) {
    link.push<double>(
        Children::owned,
        [&](Index child) {
          const Oct& density = fine.flow[child].density();
          return sum_lanes(density * fine.scalars[i][child]) / sum_lanes(density);
        },
        [&](Index oct, int cell, double mean) { coarse.scalars[i][oct][cell] = mean; });
  }
}

}  // namespace eidolon
