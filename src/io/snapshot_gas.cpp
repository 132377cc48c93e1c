#include "snapshot_gas.hpp"

namespace eidolon::snapshot {

namespace {

std::string scalar_name(std::size_t scalar) { return fmt::format("GasScalar{}", scalar + 1); }

}  // namespace

void write_gas(Hdf5File& file, const Gas& gas, int level, const Rows& rows, const UnitNames& units) {
  const std::string group = mesh_group(level);
  const GasFields& fields = gas.fields(level);
  const auto write_variable = [&](const std::string& name, const std::string& unit, int variable) {
    rows.write<double>(file, group + name, {8}, unit, [&](std::int64_t oct, double* row) {
      for (int cell = 0; cell < 8; ++cell) row[cell] = fields.flow[oct][variable][lane_of_cell(cell)];
    });
  };
  write_variable("GasDensity", units.density, 0);
  write_variable("GasPressure", units.density + "*" + units.potential, 4);
  rows.write<double>(file, group + "GasVelocity", {8, 3}, units.velocity, [&](std::int64_t oct, double* row) {
    for (int cell = 0; cell < 8; ++cell) {
      for (int axis = 0; axis < 3; ++axis)
        row[3 * cell + axis] = fields.flow[oct].velocity(axis)[lane_of_cell(cell)];
    }
  });
  for (std::size_t i = 0; i < fields.scalars.size(); ++i) {
    rows.write_cells<double>(file, group + scalar_name(i), "dimensionless", fields.scalars[i]);
  }
}

void write_gas_attributes(Hdf5File& file, const Gas& gas) {
  const FloorCounts floors = gas.floors();
  file.set_attribute("/Run", "Gamma", gas.settings().eos.gamma);
  file.set_attribute("/Run", "DensityFloors", floors.density);
  file.set_attribute("/Run", "PressureFloors", floors.pressure);
}

namespace {

bool read_level(const Hdf5File& file, Gas& gas, int level) {
  const std::string group = mesh_group(level);
  const Index octs = gas.mesh().layout(level).owned();
  const Rows rows(octs, gas.mesh().comm());
  GasFields& fields = gas.change(level);
  bool sound = true;
  const auto read_variable = [&](const std::string& name, bool is_positive, const auto& target) {
    rows.read<double>(file, group + name, {8}, [&](std::int64_t oct, const double* row) {
      for (int cell = 0; cell < 8; ++cell) {
        target(oct)[lane_of_cell(cell)] = row[cell];
        sound = sound && std::isfinite(row[cell]) && (row[cell] > 0.0 || !is_positive);
      }
    });
  };
  read_variable("GasDensity", true, [&](std::int64_t oct) -> Oct& { return fields.flow[oct].density(); });
  read_variable("GasPressure", true, [&](std::int64_t oct) -> Oct& { return fields.flow[oct].pressure(); });
  for (std::size_t i = 0; i < fields.scalars.size(); ++i) {
    read_variable(scalar_name(i), false, [&](std::int64_t oct) -> Oct& { return fields.scalars[i][oct]; });
  }
  rows.read<double>(file, group + "GasVelocity", {8, 3}, [&](std::int64_t oct, const double* row) {
    for (int i = 0; i < 24; ++i) {
      fields.flow[oct].velocity(i % 3)[lane_of_cell(i / 3)] = row[i];
      sound = sound && std::isfinite(row[i]);
    }
  });
  return sound;
}

}  // namespace

bool read_gas(const Hdf5File& file, Gas& gas) {
  gas.restore_floors({file.attribute<std::int64_t>("/Run", "DensityFloors"),
                      file.attribute<std::int64_t>("/Run", "PressureFloors")});
  bool sound = true;
  for (int level = gas.mesh().base(); level <= gas.mesh().finest(); ++level)
    sound &= read_level(file, gas, level);
  return sound;
}

}  // namespace eidolon::snapshot
