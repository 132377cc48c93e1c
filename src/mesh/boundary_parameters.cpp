#include "eidolon/mesh/boundary_parameters.hpp"

#include <fmt/core.h>

namespace eidolon {
namespace {

constexpr int max_regions = 100;
constexpr std::string_view axis_names = "xyz";

constexpr Parameter<Text> boundary{
    .group = "boundary_params",
    .key = "boundary",
    .choices = "isolated periodic reflecting",
    .at_restart = AtRestart::fixed,
    .help =
        "All six faces at once, in place of the keys below. Gas leaves an 'isolated' box and does not enter "
        "it. To gravity and particles, 'reflecting' is the same as 'isolated'."};
constexpr Parameter<Integer> nboundary{
    .group = "boundary_params",
    .key = "nboundary",
    .default_value = 0,
    .range = from_to(0, max_regions),
    .at_restart = AtRestart::fixed,
    .help = "The number of boundary regions. An axis with none is periodic."};
constexpr Parameter<Integer> bound_type{.group = "boundary_params",
                                        .key = "bound_type",
                                        .length = max_regions,
                                        .range = from_to(0, 3),
                                        .at_restart = AtRestart::fixed,
                                        .help =
                                            "Per region: 0 drops it; to gas, 1 is a mirror, 2 has zero "
                                            "gradient and 3 imposes a state. To gravity "
                                            "and particles, 1, 2 and 3 all mean an isolated box."};

constexpr Parameter<Integer> extent(std::string_view key, std::string_view help) {
  return {.group = "boundary_params",
          .key = key,
          .default_value = 0,
          .length = max_regions,
          .range = from_to(-1, 1),
          .at_restart = AtRestart::fixed,
          .help = help};
}

constexpr std::array extent_min{
    extent("ibound_min", "Per region: where it starts along x: -1 below the box, 0 beside it, 1 above it."),
    extent("jbound_min", "The same along y."), extent("kbound_min", "The same along z.")};
constexpr std::array extent_max{extent("ibound_max", "Per region: where it ends along x."),
                                extent("jbound_max", "The same along y."),
                                extent("kbound_max", "The same along z.")};

/// Puts a wall on the face that a region covers, and marks the axes along which it reaches out of the box.
void add_region(Input& input, int region, Wall wall, Walls& walls, std::array<bool, 3>& reached) {
  bool placed = false;
  for (int axis = 0; axis < 3; ++axis) {
    const Integer low = input.get_array(extent_min[axis])[region];
    const Integer high = input.get_array(extent_max[axis])[region];
    if (low > high) {
      input.refuse(extent_min[axis],
                   fmt::format("exceeds {} in region {}", extent_max[axis].key, region + 1));
    }
    reached[axis] = reached[axis] || low != 0 || high != 0;
    if (placed || low != high || low == 0) continue;
    walls[axis][low > 0 ? 1 : 0] = wall;
    placed = true;
  }
  if (!placed) {
    input.refuse(nboundary, fmt::format("region {} lies on no face of the box: its minimum and maximum must "
                                        "both be -1, or both 1, along one axis",
                                        region + 1));
  }
}

Walls read_regions(Input& input) {
  Walls walls{};
  std::array<bool, 3> reached{};
  const auto count = input.get(nboundary);
  if (count == 0 && !input.given(nboundary) && input.given(bound_type)) {
    input.warn(bound_type, "has no effect without nboundary, so the box is periodic");
  }
  for (int region = 0; region < count; ++region) {
    const auto type = input.find_array(bound_type)[region];
    if (!type) input.refuse(bound_type, fmt::format("needs an entry for each of the {} regions", count));
    if (*type != 0) add_region(input, region, static_cast<Wall>(*type), walls, reached);
  }
  for (int axis = 0; axis < 3; ++axis) {
    for (int side = 0; side < 2; ++side) {
      if (!reached[axis] || walls[axis][side] != Wall::periodic) continue;
      input.refuse(nboundary,
                   fmt::format("the regions reach out of the box along {0}, but none covers its {1} "
                               "{0} face",
                               axis_names[axis], side == 0 ? "lower" : "upper"));
    }
  }
  return walls;
}

}  // namespace

void declare_boundary_parameters(Schema& schema) {
  schema.add(boundary, nboundary, bound_type);
  for (int axis = 0; axis < 3; ++axis) schema.add(extent_min[axis], extent_max[axis]);
}

int region_on_face(Input& input, int axis, int side) {
  int last = -1;
  for (int region = 0; region < input.get(nboundary); ++region) {
    if (input.find_array(bound_type)[region] == 0) continue;
    Walls walls{};
    std::array<bool, 3> reached{};
    add_region(input, region, Wall::imposed, walls, reached);
    if (walls[axis][side] == Wall::imposed) last = region;
  }
  return last;
}

Walls read_walls(Input& input) {
  const std::optional<Text> name = input.find(boundary);
  if (!name) return read_regions(input);
  if (input.given(nboundary) && input.get(nboundary) > 0) {
    input.refuse(boundary, "cannot be combined with nboundary regions; give one or the other");
  }
  const Wall wall = name == "periodic"   ? Wall::periodic
                    : name == "isolated" ? Wall::isolated
                                         : Wall::reflecting;
  return {{{wall, wall}, {wall, wall}, {wall, wall}}};
}

}  // namespace eidolon
