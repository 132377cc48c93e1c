#include "hdf5_session.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>

#include "eidolon/core/errors.hpp"

namespace eidolon {
namespace {

/// More than HDF5 needs to describe one object and the groups above it.
constexpr std::int64_t metadata_bytes = 8192;

void check_system(int result) {
  if (result < 0) throw Hdf5Failure(std::strerror(errno));
}

herr_t keep_innermost(unsigned depth, const H5E_error2_t* error, void* reason) {
  if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(reason) = error->desc;
  return 0;
}

/// Sends what this process still writes to the file of `descriptor` into memory. HDF5 cannot close a file
/// without writing its metadata, and if that fails on one rank the others wait for ever.
void divert_writes([[maybe_unused]] int descriptor) {
#ifdef MFD_CLOEXEC
  struct stat lost {};
  if (fstat(descriptor, &lost) < 0) return;
  const int sink = memfd_create("discarded", MFD_CLOEXEC);
  if (sink < 0) return;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd", ignored)) {
    const int other = std::stoi(entry.path().filename());
    struct stat status {};
    if (fstat(other, &status) == 0 && status.st_dev == lost.st_dev && status.st_ino == lost.st_ino)
      dup2(sink, other);
  }
  close(sink);
#endif
}

}  // namespace

std::string hdf5_reason() {
  for (const int code : {ENOSPC, EDQUOT, EFBIG, EIO, EROFS, ESTALE, EISDIR}) {
    if (errno == code) return std::strerror(code);
  }
  std::string reason = "HDF5 gives no reason";
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, &reason);
  return reason;
}

Hdf5Id timeless_properties(hid_t property_class) {
  Hdf5Id properties(H5Pcreate(property_class));
  checked(H5Pset_obj_track_times(properties, false));
  // Long lists of attributes and links would move to heaps, which HDF5 places differently under MPI.
  constexpr unsigned longest_list = 1000;
  checked(H5Pset_attr_phase_change(properties, longest_list, longest_list));
  if (property_class != H5P_DATASET_CREATE)
    checked(H5Pset_link_phase_change(properties, longest_list, longest_list));
  return properties;
}

Hdf5Session::Hdf5Session(std::filesystem::path path, Mode mode, const Communicator& comm)
    : path_(std::move(path)), mode_(mode), comm_(comm) {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  try {
    if (mode_ == Mode::write) {
      if (comm_.is_root()) attempt("", [&] { open_descriptor(O_WRONLY | O_CREAT | O_TRUNC); });
      check();
    }
    if (descriptor_ < 0) attempt("", [&] { open_descriptor(mode_ == Mode::write ? O_WRONLY : O_RDONLY); });
    together("", 0, [&] { open_file(); });
  } catch (...) {
    abandon();
    throw;
  }
}

void Hdf5Session::open_descriptor(int flags) {
  // Without O_NONBLOCK a named pipe would keep us waiting for its other end.
  descriptor_ = ::open(path_.c_str(), flags | O_CLOEXEC | O_NONBLOCK, 0666);
  check_system(descriptor_);
  struct stat status {};
  check_system(fstat(descriptor_, &status));
  if (!S_ISREG(status.st_mode)) throw Hdf5Failure("it is not a regular file");
}

void Hdf5Session::open_file() {
  const Hdf5Id access(H5Pcreate(H5P_FILE_ACCESS));
  checked(H5Pset_sieve_buf_size(access, 0));  // rows go straight between the caller and the file
#if H5_VERSION_GE(1, 10, 7) && !(H5_VERS_MINOR == 12 && H5_VERS_RELEASE == 0)
  checked(H5Pset_file_locking(access, false, true));  // many cluster file systems have no locks
#endif
  if (mode_ == Mode::read) {
    // Readers share no state, so a damaged file cannot leave one waiting for another.
    file_ = H5Fopen(path_.c_str(), H5F_ACC_RDONLY, access);
    if (file_ < 0) throw Hdf5Failure(fmt::format("it is not a whole HDF5 file ({})", hdf5_reason()));
    return;
  }
  // The format of HDF5 1.8 is the oldest with attributes above 64 kB, and with checksums on its metadata.
  checked(H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18));
  if (comm_.size() > 1) checked(H5Pset_fapl_mpio(access, MPI_COMM_WORLD, MPI_INFO_NULL));
  file_ = checked(H5Fcreate(path_.c_str(), H5F_ACC_TRUNC, timeless_properties(H5P_FILE_CREATE), access));
  reserved_ = 0;  // creating it gave the space back
  reserve(metadata_bytes);
}

// HDF5 can hang or crash if the disk fills while it writes its metadata. So space is claimed before HDF5 is
// asked to use it, where the file system can do that.
void Hdf5Session::reserve(std::int64_t bytes) {
  if (mode_ == Mode::read) return;
  const std::int64_t start = std::exchange(reserved_, reserved_ + bytes);
  rlimit limit{};
  if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && static_cast<rlim_t>(reserved_) > limit.rlim_cur) {
    throw Hdf5Failure(fmt::format("{} (see ulimit -f)", std::strerror(EFBIG)));
  }
#ifdef __linux__
  if (!comm_.is_root()) return;
  has_reserve_ = fallocate(descriptor_, FALLOC_FL_KEEP_SIZE, start, bytes) == 0;
  if (!has_reserve_ && (errno == ENOSPC || errno == EDQUOT || errno == EFBIG)) check_system(-1);
#endif
}

void Hdf5Session::require_free_space() const {
  std::string name = path_.string() + ".XXXXXX";
  const int probe = mkstemp(name.data());
  check_system(probe);
  unlink(name.c_str());
  const std::string block(1 << 16, 'x');
  bool fits = true;
  for (int i = 0; fits && i < 8; ++i) fits = write(probe, block.data(), block.size()) >= 0;
  const int error = fits && (fsync(probe) == 0 || errno == EINVAL) ? 0 : errno;
  ::close(probe);
  if (error != 0) throw Hdf5Failure(std::strerror(error));
}

void Hdf5Session::attempt(const std::string& object, const std::function<void()>& action) {
  if (!failure_.empty()) return;
  try {
    errno = 0;
    action();
  } catch (const Hdf5Failure& failure) {
    failure_ = fmt::format("cannot {} {}{}{}: {}", mode_ == Mode::write ? "write" : "read", object,
                           object.empty() ? "" : " in ", path_.string(), failure.what());
  }
}

void Hdf5Session::together(const std::string& object, std::int64_t bytes,
                           const std::function<void()>& action) {
  attempt("", [&] { reserve(bytes + metadata_bytes); });
  check();
  attempt(object, action);
  check();
}

void Hdf5Session::check() {
  if (!comm_.any(!failure_.empty())) return;
  const std::string failure = std::exchange(failure_, {});
  if (mode_ == Mode::write) {
    // The file is lost. This is the one moment when all ranks are known to be here to close it.
    if (file_ >= 0) {
      divert_writes(descriptor_);
      attempt("", [&] { close_file(); });
    }
    failure_ = fmt::format("cannot write {} after an earlier failure", path_.string());
  }
  comm_.agree([&] {
    if (failure.empty()) return;
    if (mode_ == Mode::write) throw RunError(failure);
    throw InputError(failure);
  });
}

void Hdf5Session::start_flush([[maybe_unused]] std::int64_t offset,
                              [[maybe_unused]] std::int64_t bytes) const {
#ifdef __linux__
  // Only whole blocks, since a page on its way to the disk may hold up the next write to it.
  constexpr std::int64_t block = 1 << 20;
  const std::int64_t begin = offset / block * block;
  const std::int64_t end = (offset + bytes) / block * block;
  if (end > begin) sync_file_range(descriptor_, begin, end - begin, SYNC_FILE_RANGE_WRITE);
#endif
}

void Hdf5Session::close_file() {
  for (const hid_t dataset : std::exchange(datasets_, {})) H5Dclose(dataset);
  checked(H5Fclose(std::exchange(file_, H5I_INVALID_HID)));
}

void Hdf5Session::close() {
  if (mode_ == Mode::write && file_ >= 0 && comm_.is_root() && !has_reserve_)
    attempt("", [&] { require_free_space(); });
  check();
  if (file_ < 0) return;
  attempt("", [&] { close_file(); });
  check();
  if (mode_ == Mode::write) {
    attempt("", [&] {
      // Cutting the file at its own length gives back the space that was reserved but not used.
      if (comm_.is_root()) check_system(ftruncate(descriptor_, lseek(descriptor_, 0, SEEK_END)));
      if (fsync(descriptor_) < 0 && errno != EINVAL) check_system(-1);
      check_system(::close(std::exchange(descriptor_, -1)));
    });
    check();
  }
}

void Hdf5Session::abandon() noexcept {
  // An exception may be passing on this rank alone. HDF5 then closes the file when MPI ends.
  const bool might_hang = mode_ == Mode::write && comm_.size() > 1 && std::uncaught_exceptions() > 0;
  failure_.clear();
  if (file_ >= 0 && mode_ == Mode::write) divert_writes(descriptor_);
  if (file_ >= 0 && !might_hang) attempt("", [&] { close_file(); });
  if (descriptor_ >= 0) ::close(std::exchange(descriptor_, -1));
}

}  // namespace eidolon
