#include "eidolon/io/grafic.hpp"

#include <algorithm>

#include "eidolon/core/errors.hpp"
#include "io/scratch.hpp"

namespace eidolon {
namespace {

using testing::HasSubstr;

constexpr float cell_size = 0.3F;

/// Exact in single precision, and different in every cell of the grids below.
float value_at(int x, int y, int z) { return static_cast<float>(x + 1024 * (y + 1024 * z)); }

template <class T>
std::string bytes_of(T value) {
  return {reinterpret_cast<const char*>(&value), sizeof(T)};
}

std::string record(const std::string& data) {
  const std::string marker = bytes_of(static_cast<std::int32_t>(data.size()));
  return marker + data + marker;
}

std::string grafic_bytes(Coordinates cells, Coordinates corner = {}) {
  std::string header;
  for (const std::int32_t n : cells) header += bytes_of(n);
  header += bytes_of(cell_size);
  for (const std::int32_t first : corner) header += bytes_of(static_cast<float>(first) * cell_size);
  for (const float value : {0.015625F, 0.25F, 0.75F, 70.0F}) header += bytes_of(value);
  std::string bytes = record(header);
  for (int z = 0; z < cells[2]; ++z) {
    std::string plane;
    for (int y = 0; y < cells[1]; ++y) {
      for (int x = 0; x < cells[0]; ++x)
        plane += bytes_of(value_at(corner[0] + x, corner[1] + y, corner[2] + z));
    }
    bytes += record(plane);
  }
  return bytes;
}

template <class T>
std::string with_word(std::string bytes, int word, T value) {
  return bytes.replace(4 * word, 4, bytes_of(value));
}

class GraficTest : public ScratchTest {
 protected:
  /// This rank's turn of the octs from `low` up to `high`, not in the order of the file.
  [[nodiscard]] std::vector<Key> own_octs(Coordinates low, Coordinates high, int stride = 1) const {
    std::vector<Key> octs;
    int turn = 0;
    for (int x = low[0]; x < high[0]; x += stride) {
      for (int y = high[1] - 1; y >= low[1]; --y) {
        for (int z = low[2]; z < high[2]; ++z) {
          if (++turn % comm.size() == comm.rank()) octs.push_back(key_of({x, y, z}));
        }
      }
    }
    return octs;
  }

  void expect_values(const std::vector<Key>& octs, int level) {
    const Field<Oct> values = GraficFile(path, comm).read(octs, level);
    ASSERT_EQ(values.size(), octs.size());
    for (std::size_t i = 0; i < octs.size(); ++i) {
      for (int lane = 0; lane < 8; ++lane) {
        const Vec3 centre = lane_of(cell_centres(octs[i], 1.0), lane);
        ASSERT_EQ(values[i][lane], value_at(centre[0], centre[1], centre[2]));
      }
    }
  }

  std::string refusal(const std::string& bytes, int level = 2) {
    save(bytes);
    return message_of<InputError>([&] {
      return GraficFile(path, comm).read(own_octs({}, {2, 2, 2}), level);
    });
  }
};

TEST_F(GraficTest, ReadsAWholeLevelInEitherByteOrder) {
  std::string bytes = grafic_bytes({8, 8, 8});
  for (int order = 0; order < 2; ++order) {
    save(bytes);
    const GraficFile file(path, comm);
    EXPECT_TRUE(file.header() == (GraficHeader{{8, 8, 8}, cell_size, {}, 0.015625, 0.25, 0.75, 70.0}));
    EXPECT_TRUE(file.fills_box(3));
    EXPECT_FALSE(file.fills_box(4));
    expect_values(own_octs({}, {4, 4, 4}), 3);
    for (auto word = bytes.begin(); word != bytes.end(); word += 4) std::reverse(word, word + 4);
  }
}

TEST_F(GraficTest, ReadsAZoomRegionAtItsOffset) {
  save(grafic_bytes({7, 10, 4}, {13, 6, 10}));
  expect_values(own_octs({7, 3, 5}, {10, 8, 7}), 5);
  expect_values(own_octs({9, 7, 6}, {10, 8, 7}), 5);  // some ranks have nothing
}

TEST_F(GraficTest, ReadsPlanesInSeveralStrips) {
  save(grafic_bytes({1024, 300, 2}));
  expect_values(own_octs({}, {512, 150, 1}, 73), 10);
}

TEST_F(GraficTest, RefusesBrokenFiles) {
  EXPECT_EQ(message_of<InputError>([&] { return GraficFile(path, comm); }),
            path.string() + ": No such file or directory");
  const std::string good = grafic_bytes({4, 4, 4});
  const auto first_word_of_plane = [](int z) { return 13 + 18 * z + 1; };
  EXPECT_THAT(refusal(""), HasSubstr("too short"));
  EXPECT_THAT(refusal(std::string(100, 'x')), HasSubstr("grafic header"));
  EXPECT_THAT(refusal(good.substr(0, good.size() - 1)), HasSubstr("truncated"));
  EXPECT_THAT(refusal(good + "more"),
              HasSubstr("344 bytes, but 4 x 4 x 4 cells in single precision take 340"));
  EXPECT_THAT(refusal(with_word(good, 1, -4)), HasSubstr("-4 x 4 x 4 cells"));
  EXPECT_THAT(refusal(with_word(with_word(good, 1, 1 << 20), 2, 1 << 20)), HasSubstr("2 GiB"));
  EXPECT_THAT(refusal(with_word(good, 4, 0.0F)), HasSubstr("cell size is 0"));
  EXPECT_THAT(refusal(with_word(good, 5, 1e30F)), HasSubstr("offset"));
  EXPECT_THAT(refusal(with_word(good, 8, NAN)), HasSubstr("number 8 of its header"));
  EXPECT_THAT(refusal(with_word(good, first_word_of_plane(3) + 16, 60)), HasSubstr("plane 4 is 60, not 64"));
  const std::string late_nan = with_word(good, first_word_of_plane(3), NAN);
  EXPECT_THAT(refusal(with_word(late_nan, first_word_of_plane(1) + 11, INFINITY)),
              HasSubstr("cell (4, 3, 2)"));
}

TEST_F(GraficTest, RefusesAGridThatDoesNotMatchTheLevel) {
  EXPECT_THAT(refusal(grafic_bytes({8, 8, 8})), HasSubstr("too many for level 2"));
  EXPECT_THAT(refusal(grafic_bytes({4, 4, 3})), HasSubstr("reaches beyond"));
  EXPECT_THAT(refusal(grafic_bytes({4, 4, 4}, {0, 1, 0}), 3), HasSubstr("starts at cell (0, 1, 0)"));
}

}  // namespace
}  // namespace eidolon
