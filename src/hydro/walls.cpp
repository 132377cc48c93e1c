#include "eidolon/hydro/walls.hpp"

#include <algorithm>

namespace eidolon {

namespace {

/// The oct beyond a wall, for a quantity that keeps its sign in a mirror.
template <int axis>
Oct continued(const GasWall& wall, bool upper, const Oct& inside, double imposed) {
  if (wall.kind == WallKind::imposed) return imposed;
  const Oct mirrored = mirror<axis>(inside);
  if (wall.kind == WallKind::reflecting) return mirrored;
  return upper ? layers<axis>(mirrored, inside) : layers<axis>(inside, mirrored);
}

Oct face_value(const Linear& inside, int face) {
  return face % 2 == 1 ? inside.upper_face(face / 2) : inside.lower_face(face / 2);
}

Linear flat_beyond(const GasWall& wall, int face, const Linear& inside, double imposed) {
  Linear beyond{0.0, {0.0, 0.0, 0.0}};
  for_each_axis([&](auto axis) {
    if (axis == face / 2)
      beyond.centre = continued<axis>(wall, face % 2 == 1, face_value(inside, face), imposed);
  });
  return beyond;
}

}  // namespace

void fill_outside(const Layout& layout, const GasSettings& settings, GasFields& fields) {
  const std::int32_t last = (1 << (layout.level() - 1)) - 1;
  for (Index ghost = layout.outside_begin(); ghost < layout.none(); ++ghost) {
    const Coordinates place = coordinates_of(layout.key(ghost));
    Coordinates nearest = place;
    for (std::int32_t& coordinate : nearest) coordinate = std::clamp(coordinate, 0, last);
    const Index inside = layout.find(key_of(nearest));
    Primitive& flow = fields.flow[ghost] = fields.flow[inside];
    for (Field<Oct>& scalar : fields.scalars) scalar[ghost] = scalar[inside];

    for_each_axis([&](auto axis) {
      if (place[axis] == nearest[axis]) return;
      const bool upper = place[axis] > last;
      const GasWall& wall = settings.walls[2 * axis + (upper ? 1 : 0)];
      const Primitive imposed = primitive_of(wall.imposed);
      for (int i = 0; i < gas_variables; ++i) flow[i] = continued<axis>(wall, upper, flow[i], imposed[i][0]);
      if (wall.kind == WallKind::reflecting) flow.velocity(axis) = -flow.velocity(axis);
      for (std::size_t i = 0; i < fields.scalars.size(); ++i) {
        Oct& scalar = fields.scalars[i][ghost];
        scalar = continued<axis>(wall, upper, scalar, scalar_of(wall.imposed, i));
      }
    });
  }
}

void predict_beyond(const GasSettings& settings, int face, const Linear* inside, Linear* beyond) {
  const GasWall& wall = settings.walls[face];
  const Primitive imposed = primitive_of(wall.imposed);
  for (int i = 0; i < gas_variables; ++i) beyond[i] = flat_beyond(wall, face, inside[i], imposed[i][0]);
  for (int i = 0; i < settings.scalar_count; ++i) {
    beyond[gas_variables + i] =
        flat_beyond(wall, face, inside[gas_variables + i], scalar_of(wall.imposed, i));
  }
  Oct& normal = beyond[1 + face / 2].centre;
  if (wall.kind == WallKind::reflecting) normal = -normal;
  if (wall.kind == WallKind::one_way) normal = face % 2 == 1 ? abs(normal) : -abs(normal);
}

}  // namespace eidolon
