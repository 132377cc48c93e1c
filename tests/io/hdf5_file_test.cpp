#include "eidolon/io/hdf5_file.hpp"

#include <sys/resource.h>

#include <csignal>
#include <numeric>

#include "eidolon/core/errors.hpp"
#include "io/scratch.hpp"

namespace eidolon {
namespace {

using testing::AllOf;
using testing::HasSubstr;

/// Stands in for a full disk: while it lives, no file can grow past 256 KiB.
class SizeLimit {
 public:
  SizeLimit() {
    getrlimit(RLIMIT_FSIZE, &usual_);
    const rlimit tight{1 << 18, usual_.rlim_max};
    setrlimit(RLIMIT_FSIZE, &tight);
  }
  ~SizeLimit() {
    setrlimit(RLIMIT_FSIZE, &usual_);
    std::signal(SIGXFSZ, handler_);
  }

 private:
  rlimit usual_{};
  void (*handler_)(int) = std::signal(SIGXFSZ, SIG_IGN);
};

class Hdf5FileTest : public ScratchTest {
 protected:
  static constexpr std::int64_t rows = 101;

  /// The ranks from `first_writer` on take turns, a row at a time.
  void write_sample(int first_writer = 0) {
    Hdf5File file = Hdf5File::create(path, comm);
    file.set_attribute("/Header", "Time", 0.1);
    auto dataset = file.create_dataset<double>("/Mesh/Level07/Acceleration", rows, {2, 3}, "km/s");
    for (std::int64_t row = rows - 1; row >= 0; --row) {
      if (first_writer + row % (comm.size() - first_writer) != comm.rank()) continue;
      std::vector<double> values(6);
      std::iota(values.begin(), values.end(), 6.0 * row);
      dataset.write(row, values);
    }
    (void)file.create_dataset<std::uint8_t>("/Mesh/Empty", 0, {8}, "");
    file.close();
  }

  std::string failure_to_open() {
    return message_of<InputError>([&] { return Hdf5File::open(path, comm); });
  }
};

TEST_F(Hdf5FileTest, RowsWrittenInPiecesComeBackInOrder) {
  write_sample();
  Hdf5File file = Hdf5File::open(path, comm);
  const auto dataset = file.open_dataset<double>("/Mesh/Level07/Acceleration", {2, 3});
  EXPECT_EQ(dataset.rows(), rows);
  std::vector<double> values(6 * (rows - comm.rank()));
  dataset.read(comm.rank(), values);
  std::vector<double> expected(values.size());
  std::iota(expected.begin(), expected.end(), 6.0 * comm.rank());
  EXPECT_EQ(values, expected);
  EXPECT_EQ(file.attribute<std::string>("/Mesh/Level07/Acceleration", "units"), "km/s");
  EXPECT_EQ(file.open_dataset<std::uint8_t>("/Mesh/Empty", {8}).rows(), 0);
  EXPECT_TRUE(file.has("/Mesh/Level07"));
  EXPECT_FALSE(file.has("/Mesh/Level08/Octs"));
  file.close();
}

TEST_F(Hdf5FileTest, BytesDoNotDependOnWhoWrites) {
  write_sample();
  const std::string first = load();
  write_sample(comm.size() - 1);
  EXPECT_TRUE(load() == first);
}

TEST_F(Hdf5FileTest, AttributesComeBack) {
  const std::string long_text = std::string(300000, 'x') + "\xC3\xA9\n";
  const std::vector<std::uint32_t> counts{0, 4000000000};
  Hdf5File out = Hdf5File::create(path, comm);
  out.set_attribute("/Run", "Step", 1);
  out.set_attribute("/Run", "Step", std::int64_t{1} << 40);
  out.set_attribute("/Run", "Namelist", long_text);
  out.set_attribute("/", "Blank", std::string());
  out.set_attribute("/A/B", "Counts", counts);
  out.set_attribute("/A/B", "None", std::vector<double>{});
  out.close();

  const Hdf5File in = Hdf5File::open(path, comm);
  EXPECT_EQ(in.attribute<std::int64_t>("/Run", "Step"), std::int64_t{1} << 40);
  EXPECT_TRUE(in.attribute<std::string>("/Run", "Namelist") == long_text);
  EXPECT_EQ(in.attribute<std::string>("/", "Blank"), "");
  EXPECT_EQ(in.attribute<std::vector<std::uint32_t>>("/A/B", "Counts"), counts);
  EXPECT_TRUE(in.attribute<std::vector<double>>("/A/B", "None").empty());
  EXPECT_THAT(message_of<InputError>([&] { return in.attribute<std::int32_t>("/Run", "Step"); }),
              HasSubstr("another type"));
  EXPECT_THAT(message_of<InputError>([&] { return in.attribute<std::int64_t>("/A/B", "Counts"); }),
              HasSubstr("2 values, not one"));
  EXPECT_THAT(message_of<InputError>([&] { return in.attribute<double>("/Run", "a0"); }),
              AllOf(HasSubstr("a0 of /Run"), HasSubstr("missing")));
}

TEST_F(Hdf5FileTest, RefusesMissingForeignAndTruncatedFiles) {
  EXPECT_THAT(failure_to_open(), AllOf(HasSubstr(path.string()), HasSubstr("No such file")));
  save("1 2 3\n");
  EXPECT_THAT(failure_to_open(), HasSubstr("not a whole HDF5 file"));
  write_sample();
  const std::string whole = load();
  save(whole.substr(0, whole.size() - 1));
  EXPECT_THAT(failure_to_open(), HasSubstr("truncated"));
}

TEST_F(Hdf5FileTest, RefusesDatasetsOfAnotherKind) {
  write_sample();
  const Hdf5File file = Hdf5File::open(path, comm);
  const std::string name = "/Mesh/Level07/Acceleration";
  EXPECT_THAT(message_of<InputError>([&] { return file.open_dataset<double>(name, {6}); }),
              HasSubstr("(101, 2, 3), not (n, 6)"));
  EXPECT_THAT(message_of<InputError>([&] {
                return file.open_dataset<float>(name, {2, 3});
              }),
              HasSubstr("another type"));
  EXPECT_THAT(message_of<InputError>([&] { return file.open_dataset<double>("/Mesh", {}); }),
              HasSubstr("not a dataset"));
}

TEST_F(Hdf5FileTest, FailureOfOneRankReachesAll) {
  const bool is_last = comm.rank() == comm.size() - 1;
  Hdf5File out = Hdf5File::create(path, comm);
  std::vector<double> values(6, 1.0);
  auto dataset = out.create_dataset<double>("/Masses", 5, {}, "");
  if (is_last) dataset.write(0, values);
  EXPECT_THAT(message_of<RunError>([&] { out.close(); }), HasSubstr("/Masses"));
  EXPECT_THROW(out.close(), RunError);

  write_sample();
  const Hdf5File in = Hdf5File::open(path, comm);
  in.open_dataset<double>("/Mesh/Level07/Acceleration", {2, 3}).read(is_last ? rows : 0, values);
  EXPECT_THROW(in.check(), InputError);
}

TEST_F(Hdf5FileTest, LackOfSpaceGivesTheSystemsReason) {
  EXPECT_THAT(message_of<RunError>([&] { return Hdf5File::create(path / "inside", comm); }),
              HasSubstr("No such file"));
  Hdf5File file = Hdf5File::create(path, comm);
  const SizeLimit limit;
  EXPECT_THAT(message_of<RunError>([&] { return file.create_dataset<double>("/x", 1 << 20, {}, ""); }),
              HasSubstr("File too large"));
}

TEST_F(Hdf5FileTest, WritesThatTheSystemRefusesAreReported) {
  Hdf5File file = Hdf5File::create(path, comm);
  const std::vector<double> values(1 << 18);
  auto dataset = file.create_dataset<double>("/x", std::ssize(values), {}, "");
  if (comm.rank() == comm.size() - 1) {
    const SizeLimit limit;
    dataset.write(0, values);
  }
  EXPECT_THAT(message_of<RunError>([&] { file.close(); }),
              AllOf(HasSubstr("/x"), HasSubstr("File too large")));
}

}  // namespace
}  // namespace eidolon
