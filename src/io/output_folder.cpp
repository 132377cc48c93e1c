#include "eidolon/io/output_folder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "eidolon/core/errors.hpp"

namespace eidolon {

namespace {

namespace fs = std::filesystem;

fs::path folder(int number) { return fmt::format("output_{:05}", number); }
fs::path draft(int number) { return OutputFolder::snapshot(number).string() + ".partial"; }

/// Of everything named like an output folder, ascending.
std::vector<int> folder_numbers() {
  std::vector<int> numbers;
  for (const fs::directory_entry& entry : fs::directory_iterator(".")) {
    const std::string name = entry.path().filename().string();
    const std::size_t digits = name.find('_') + 1;
    int number = 0;
    std::from_chars(name.data() + digits, name.data() + name.size(), number);
    if (number > 0 && name == folder(number)) numbers.push_back(number);
  }
  std::ranges::sort(numbers);
  return numbers;
}

bool holds_results(int number) {
  if (!fs::is_directory(folder(number))) return true;
  return std::ranges::any_of(fs::directory_iterator(folder(number)),
                             [&](const fs::directory_entry& entry) { return entry.path() != draft(number); });
}

}  // namespace

fs::path OutputFolder::snapshot(int number) {
  return folder(number) / fmt::format("snapshot_{:05}.h5", number);
}

void OutputFolder::on_root(const std::function<void()>& action) const {
  comm_->agree([&] {
    try {
      if (comm_->is_root()) action();
    } catch (const fs::filesystem_error& error) {
      throw RunError(fmt::format("cannot use {}: {}", error.path1().string(), error.code().message()));
    }
  });
}

int OutputFolder::latest() const {
  std::int64_t newest = 0;
  on_root([&] {
    for (const int number : folder_numbers()) {
      if (fs::exists(snapshot(number))) newest = number;
    }
  });
  return static_cast<int>(comm_->sum(newest));
}

void OutputFolder::require_free_after(int number) const {
  const auto refuse = [](const fs::path& path) {
    throw InputError(
        fmt::format("{} already exists. Run in another folder, continue with --restart latest, or "
                    "replace the results with --overwrite",
                    path.string()));
  };
  on_root([&] {
    for (const int other : folder_numbers()) {
      if (other > number && holds_results(other)) refuse(folder(other));
    }
    if (number == 0 && fs::exists(history())) refuse(history());
  });
}

void OutputFolder::clear_after(int number) const {
  on_root([&] {
    for (const int other : folder_numbers()) {
      if (other <= number) continue;
      fs::remove(snapshot(other));
      fs::remove(draft(other));
      if (!fs::is_symlink(folder(other)) && fs::is_empty(folder(other))) fs::remove(folder(other));
    }
  });
}

void OutputFolder::publish(int number, const std::function<void(const fs::path&)>& write) const {
  on_root([&] { fs::create_directory(folder(number)); });
  try {
    write(draft(number));
  } catch (const RunError&) {
    std::error_code ignored;  // the first failure is the one to report
    if (comm_->is_root() && fs::remove(draft(number), ignored)) fs::remove(folder(number), ignored);
    throw;
  }
  on_root([&] { fs::rename(draft(number), snapshot(number)); });
}

}  // namespace eidolon
