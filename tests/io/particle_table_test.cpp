#include "eidolon/io/particle_table.hpp"

#include <fmt/core.h>

#include "eidolon/core/errors.hpp"
#include "io/scratch.hpp"

namespace eidolon {
namespace {

using testing::HasSubstr;
using testing::StartsWith;
using Row = std::array<double, 7>;

std::string replaced(std::string text, const std::string& old, const std::string& with) {
  for (auto at = text.find(old); at != text.npos; at = text.find(old, at + with.size())) {
    text.replace(at, old.size(), with);
  }
  return text;
}

std::string utf16(const std::string& latin1, bool big_endian) {
  std::string bytes;
  for (const char c : latin1) bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

std::string repeated(const std::string& text, int times) {
  std::string result;
  for (int i = 0; i < times; ++i) result += text;
  return result;
}

class ParticleTableTest : public ScratchTest {
 protected:
  /// Powers of two, so that conversions are exact. The box spans -10 to 10 in the file's units.
  Units units{.length = 2.0, .velocity = 4.0, .mass = 0.5};
  Box box{.size = 40.0, .periodic = {false, false, false}};

  const std::string good_row = "1 2 3 4 5 6 7\n";
  const std::string clean = "1.5 -2.25 3 1e2 -5e-1 0 2.5\n-10 0.125 9.5 1 2 3 0\n0 0 0 10.5 20.5 30.5 1e-3\n";
  const std::vector<Row> clean_rows{
      {1.5, -2.25, 3, 100, -0.5, 0, 2.5}, {-10, 0.125, 9.5, 1, 2, 3, 0}, {0, 0, 0, 10.5, 20.5, 30.5, 1e-3}};

  std::vector<Particle> read(const std::string& bytes) {
    save(bytes);
    return read_particle_table(path, box, units, comm);
  }

  void expect_rows(const std::string& bytes, const std::vector<Row>& rows) {
    SCOPED_TRACE(bytes.substr(0, 200));
    const std::vector<Particle> particles = read(bytes);
    std::int64_t id = comm.sum_before(std::ssize(particles));
    ASSERT_EQ(comm.sum(std::ssize(particles)), std::ssize(rows));
    for (const Particle& p : particles) {
      const Vec3 x = 0.5 * (p.position - Vec3{20, 20, 20});
      const Vec3 v = 0.25 * p.velocity;
      ASSERT_EQ((Row{x[0], x[1], x[2], v[0], v[1], v[2], 2 * p.mass}), rows[id]);
      ASSERT_EQ(p.id, ++id);
    }
  }

  std::string refusal(const std::string& bytes) {
    return message_of<InputError>([&] { return read(bytes); });
  }

  void expect_refusal(const std::string& bytes, int line, const std::string& reason) {
    EXPECT_THAT(refusal(bytes),
                testing::AllOf(StartsWith(fmt::format("{}:{}: ", path.string(), line)), HasSubstr(reason)))
        << bytes.substr(0, 200);
  }
};

TEST_F(ParticleTableTest, ReadsTablesAsPeopleSaveThem) {
  const std::string windows = replaced(clean, "\n", "\r\n");
  for (const std::string& bytes : {
           clean,
           windows,
           replaced(clean, "\n", "\r"),
           clean.substr(0, clean.size() - 1),
           windows + "\x1A",
           "\xEF\xBB\xBF" + clean,
           "\xFF\xFE" + utf16("# Gal\xE1xia\r\n" + windows, false),
           "\xFE\xFF" + utf16(clean, true),
           utf16(clean, false),
           utf16(windows, true),
           "# Gal\xE1xia\n" + replaced(clean, "\n", " ! r\xE9sum\xE9\n\n  \n% 1 2 3 4 5 6 7\n"),
           replaced(clean, " ", "\t"),
           replaced(clean, " ", ",") + ",,,,,,\n",
           replaced(clean, " ", " , "),
           "x;y;z;vx;vy;vz;m\n" + replaced(clean, " ", ";"),
           "\"" + replaced(replaced(clean, " ", "\",\""), "\n", "\"\n\"") + "\"",
           replaced(replaced(clean, "1e2", "+1.D+02"), "5e-1", ".5d0"),
           replaced(replaced(clean, "-", "\xE2\x88\x92"), " ", "\xC2\xA0"),
           replaced(clean, "\n", " 17 halo NaN\n"),
           repeated("Disc model 3, N = 1000\n", 20) + "x [kpc] y [kpc] z [kpc] vx vy vz Mass id\n-----\n" +
               clean,
           "# mass in Msun, x y z in kpc, vx vy vz in km/s\n# the columns are x y z vx vy vz m\n" + clean,
       }) {
    expect_rows(bytes, clean_rows);
  }
}

TEST_F(ParticleTableTest, CutsBetweenRanksMayFallAnywhere) {
  for (int padding = 0; padding < 70; ++padding) {
    const std::string text = replaced(clean, "\n", "\r\n") + std::string(padding, ' ');
    expect_rows(text, clean_rows);
    expect_refusal(utf16(text + "1 2", padding % 2 == 0), 4, "2 of the 7");
  }
}

TEST_F(ParticleTableTest, ReadsFilesOfManyPieces) {
  std::vector<Row> rows;
  std::string text;
  for (int i = 0; i < 40000; ++i) {
    rows.push_back({i / 4096.0, 0, 0, i / 3.0, -1e-200 / (i + 1), i * 0.1, 1.0 * i});
    const Row& r = rows.back();
    text += fmt::format("{:.16e} 0 0 {:.16e} {:.16e} {:.16e} {}\r\n", r[0], r[3], r[4], r[5], i);
  }
  expect_rows(text, rows);
  expect_refusal(text + "1 2 3\n", 40001, "3 of the 7");
}

TEST_F(ParticleTableTest, NamesTheFirstBadLineWhereverItIs) {
  const std::pair<std::string, std::string> faults[] = {
      {"1 2 3 4 5 6", "6 of the 7"},
      {"1000", "1 of the 7"},
      {"NaN 2 3 4 5 6 7", "x is 'NaN'"},
      {"nan nan nan nan nan nan nan", "x is 'nan'"},
      {"1 2 3 -inf 5 6 7", "vx is '-inf'"},
      {"1 2 3 4 1e999 6 7", "vy is '1e999'"},
      {"1 2 3 4 1e200 6 7", "too large"},
      {"l.0 2 3 4 5 6 7", "x is 'l.0'"},
      {"****** ****** ******", "x is '******'"},
      {"[1e-1, 2, 3, 4, 5, 6, 7]", "x is '[1e-1'"},
      {"1 2 3 4 5 6 7kg", "m is '7kg'"},
      {"1 2 3 4 5 6 1.#INF", "m is '1.#INF'"},
      {"#N/A,2,3,4,5,6,7", "x is '#N/A'"},
      {"#NUM! #NUM! #NUM! 4 5 6 7", "x is '#NUM'"},
      {"1 2 3 4 5 6 -7", "negative"},
      {"1 -10.5 3 4 5 6 7", "y = -10.5 is outside the box, which spans -10 to 10"},
      {"1,2,,4,5,6,7,8", "z is missing"},
      {"1,5 2,5 3,5 4,5 5,5 6,5 7,5", "comma"},
      {"1,5, 2,5, 3,5, 4,5, 5,5, 6,5, 7,5", "comma"},
      {"1;2;3;4;5;6;7,5", "comma"},
      {"1 2 3 4 5 6 1,234.5", "comma"},
      {"1,2,3,4,5,6,\"7,5\"", "1234.5"},
      {"1;2;3;1 234.5;5;6;7", "mixes separators"},
      {std::string(200000, '1'), "longer than 65536"},
  };
  for (const auto& [row, reason] : faults) {
    for (const int above : {0, 4, 9}) {
      expect_refusal(repeated(good_row, above) + row + "\n" + repeated(good_row, 9 - above) + "1 2\n",
                     above + 1, reason);
    }
  }
}

TEST_F(ParticleTableTest, RefusesWordsBelowTheFirstRow) {
  expect_refusal(good_row + repeated("\n", 100) + "second galaxy\n" + good_row, 102, "x is 'second'");
}

TEST_F(ParticleTableTest, RefusesHeadersOfOtherColumns) {
  for (const std::string header : {"m x y z vx vy vz", "# mass x y z vx vy vz", "# id x y z vx vy vz m",
                                   ",x,y,z,vx,vy,vz,m", "x y z vx vy vz eps m", "X,VX,Y,VY,Z,VZ,M"}) {
    expect_refusal(repeated("\n", 100) + header + "\n1 2 3 4 5 6 7 8\n", 101, "other columns");
  }
}

TEST_F(ParticleTableTest, RefusesFilesWithoutATable) {
  EXPECT_EQ(message_of<InputError>([&] { return read_particle_table(path, box, units, comm); }),
            path.string() + ": No such file or directory");
  EXPECT_THAT(
      message_of<InputError>([&] { return read_particle_table(path.parent_path(), box, units, comm); }),
      HasSubstr("not a regular file"));
  EXPECT_THAT(refusal(""), HasSubstr("no rows"));
  EXPECT_THAT(refusal("x y z vx vy vz m\n# none\n"), HasSubstr("no rows"));
  EXPECT_THAT(refusal(std::string("\x1F\x8B\x08\0\0\0abcdefgh", 14)), HasSubstr("compressed"));
}

TEST_F(ParticleTableTest, PutsTheFarFaceInsideTheBox) {
  box.periodic = {true, false, false};
  const std::vector<Particle> particles = read("10 10 -10 0 0 0 1\n");
  EXPECT_EQ(comm.sum(std::ssize(particles)), 1);
  for (const Particle& p : particles) EXPECT_EQ(p.position, (Vec3{0.0, std::nextafter(40.0, 0.0), 0.0}));
}

}  // namespace
}  // namespace eidolon
