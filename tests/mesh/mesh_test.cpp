#include <gtest/gtest.h>

#include "eidolon/comm/sort.hpp"
#include "eidolon/mesh/interpolation.hpp"
#include "support/random_mesh.hpp"

namespace eidolon {
namespace {

Key moved_key(const Layout& layout, Key key, const Coordinates& shift) {
  Coordinates moved = coordinates_of(key);
  const int side = 1 << (layout.level() - 1);
  for (int axis = 0; axis < 3; ++axis) {
    moved[axis] += shift[axis];
    if (layout.box().periodic[axis]) moved[axis] = (moved[axis] + side) % side;
  }
  return key_of(moved);
}

Coordinates shift_number(int number) { return {number / 9 - 1, number / 3 % 3 - 1, number % 3 - 1}; }

Index walk(const Layout& layout, Index oct, const Coordinates& shift) {
  for (int axis = 0; axis < 3; ++axis) {
    if (shift[axis] != 0) oct = layout.neighbours()[oct].oct[2 * axis + (shift[axis] > 0 ? 1 : 0)];
  }
  return oct;
}

int wrong_neighbours(const Layout& layout, const std::set<Key>& keys) {
  int wrong = 0;
  for (Index oct = 0; oct < layout.owned(); ++oct) {
    for (int number = 0; number < 27; ++number) {
      const Key key = moved_key(layout, layout.key(oct), shift_number(number));
      const Index found = walk(layout, oct, shift_number(number));
      const bool right = found < layout.none() && layout.key(found) == key && layout.find(key) == found &&
                         (found < layout.edge_begin()) == keys.contains(key) &&
                         (found >= layout.outside_begin()) == (key >= octs_in_box(layout.level()));
      wrong += right ? 0 : 1;
    }
  }
  return wrong;
}

/// Counts the octs whose parent cell lacks one of its 26 neighbours.
int badly_nested(const Layout& fine, const std::set<Key>& coarse_keys) {
  int wrong = 0;
  for (const Key key : fine.owned_keys()) {
    for (int number = 0; number < 27; ++number) {
      const Key cell = moved_key(fine, key, shift_number(number));
      wrong += cell < octs_in_box(fine.level()) && !coarse_keys.contains(cell >> 3) ? 1 : 0;
    }
  }
  return wrong;
}

void check_exchange(const Layout& layout) {
  Field<Key> field(layout.field_size(), 0);
  std::ranges::copy(layout.owned_keys(), field.begin());
  layout.exchange(field);
  for (Index oct = 0; oct < layout.edge_begin(); ++oct) EXPECT_EQ(field[oct], layout.key(oct));

  Field<std::int64_t> copies(layout.field_size(), 1);
  layout.accumulate(copies);
  EXPECT_EQ(test_world().sum(std::reduce(copies.begin(), copies.begin() + layout.owned())),
            test_world().sum(std::int64_t{layout.edge_begin()}));
}

void check_parents(const Mesh& mesh, int level) {
  const Layout& fine = mesh.layout(level);
  const Layout& coarse = mesh.layout(level - 1);
  Index pulled = 0;
  mesh.parents(level).pull<Key>(
      Children::owned_and_edge,
      [&](Index parent) {
        std::array<Key, 8> children{};
        std::iota(children.begin(), children.end(), coarse.key(parent) << 3);
        return children;
      },
      [&](Index child, Key key) { pulled += fine.key(child) == key ? 1 : 0; });
  EXPECT_EQ(pulled, fine.owned() + fine.outside_begin() - fine.edge_begin());

  Field<CellMask> refined(coarse.owned(), 0);
  mesh.parents(level).push<Key>(
      Children::owned, [&](Index child) { return fine.key(child); },
      [&](Index parent, int cell, Key key) {
        refined[parent] |= (key == (coarse.key(parent) << 3 | cell) ? 1U : 0U) << cell;
      });
  EXPECT_EQ(refined, mesh.refined(level - 1));
}

class RandomMesh : public testing::TestWithParam<int> {
 protected:
  const int seed_ = GetParam();
  Mesh mesh_{small_mesh(1 + seed_ % 3, 6, {seed_ % 2 == 0, seed_ % 4 < 2, seed_ % 2 == 0}), test_world()};
};

TEST_P(RandomMesh, KeepsItsInvariantsAsItChanges) {
  for (int round = 0; round < 8; ++round) {
    shake(mesh_, 1000 * seed_ + 10 * (round / 3));
    std::set<Key> coarser;
    for (int level = mesh_.base(); level <= mesh_.finest(); ++level) {
      const Layout& layout = mesh_.layout(level);
      const std::set<Key> keys = all_keys(layout);
      EXPECT_EQ(std::ssize(keys), mesh_.oct_count(level));
      EXPECT_EQ(wrong_neighbours(layout, keys), 0) << "level " << level;
      check_exchange(layout);
      if (level > mesh_.base()) {
        EXPECT_EQ(badly_nested(layout, coarser), 0);
        check_parents(mesh_, level);
      }
      coarser = keys;
    }
  }
  EXPECT_GT(mesh_.finest(), mesh_.base() + 1);
}

TEST_P(RandomMesh, RemapsCarryEachValueWithItsOct) {
  grow(mesh_, seed_);
  PerLevel<Field<Key>> values;
  PerLevel<std::set<Key>> existed;
  for (int level = mesh_.base(); level <= mesh_.finest(); ++level) {
    values[level].assign(mesh_.layout(level).owned_keys().begin(), mesh_.layout(level).owned_keys().end());
    existed[level] = all_keys(mesh_.layout(level));
  }
  const Remaps remaps = shake(mesh_, seed_ + 500);
  constexpr Key fresh = ~Key{0};
  for (int level = mesh_.base(); level <= mesh_.finest(); ++level) {
    const Field<Key> after = remaps[level] ? (*remaps[level])(values[level], fresh) : values[level];
    Field<Key> expected;
    for (const Key key : mesh_.layout(level).owned_keys())
      expected.push_back(existed[level].contains(key) ? key : fresh);
    EXPECT_EQ(after, expected);
  }
}

INSTANTIATE_TEST_SUITE_P(Seeds, RandomMesh, testing::Range(0, 12));

TEST(Mesh, ReachesTheFinestLevelThatKeysAllow) {
  Mesh mesh(small_mesh(2, max_level, {false, false, false}), test_world());
  for (int round = 0; round < 2 * max_level; ++round) {
    CellFlags wanted;
    for (int level = mesh.base(); level <= mesh.finest(); ++level) {
      for (const Key key : mesh.layout(level).owned_keys()) {
        wanted[level].push_back(key + 1 == octs_in_box(level) ? 0x80 : 0);  // the far corner
      }
    }
    mesh.regrid(mesh.base(), flag_cells(mesh, mesh.base(), wanted));
  }
  EXPECT_EQ(mesh.finest(), max_level);
  EXPECT_EQ(mesh.oct_count(mesh.finest()), 8);
  EXPECT_EQ(wrong_neighbours(mesh.layout(mesh.finest()), all_keys(mesh.layout(mesh.finest()))), 0);
}

TEST(Interpolation, IsExactForQuartics) {
  const Mesh mesh(small_mesh(3, 3, {false, false, false}), test_world());
  const Layout& layout = mesh.layout(3);
  const auto quartic = [](const Vec3& x) {
    return std::pow(x[0] - 0.3 * x[1] + 0.7 * x[2], 4) + std::pow(x[1] * x[2], 4);
  };
  const Field<Oct> field = sample(layout, quartic);
  for (Index oct = 0; oct < layout.owned(); ++oct) {
    const auto children = interpolate_quartic(layout, field, oct);
    for (int cell = 0; cell < 64; ++cell) {
      const auto centres = cell_centres(layout.key(oct) << 3 | cell / 8, 0.5 * layout.cell_size());
      EXPECT_NEAR(children[cell / 8][cell % 8], quartic(lane_of(centres, cell % 8)),
                  1e-10);  // values reach 1e4
    }
  }
}

TEST(SortAcrossRanks, OrdersAndSharesEvenly) {
  const Communicator& world = test_world();
  std::vector<std::uint64_t> items;
  for (std::uint64_t i = 0; i < 600 && world.rank() + 1 == world.size(); ++i)
    items.push_back((i * 7 % 600) << 53);
  items = sort_across_ranks(items, std::identity{}, world);
  const std::uint64_t share = 600 / world.size();
  EXPECT_EQ(items.size(), share);
  for (std::size_t i = 0; i < items.size(); ++i) EXPECT_EQ(items[i], (share * world.rank() + i) << 53);
}

}  // namespace
}  // namespace eidolon
