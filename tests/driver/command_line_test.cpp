#include "eidolon/driver/command_line.hpp"

#include <gmock/gmock.h>

#include "eidolon/driver/read_settings.hpp"
#include "support/input_error.hpp"

namespace eidolon {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using Words = std::vector<const char*>;

CommandLine parse(Words words) {
  words.insert(words.begin(), "eidolon");
  return parse_command_line(static_cast<int>(words.size()), words.data());
}

TEST(CommandLine, TakesOptionsInAnyOrder) {
  const CommandLine command =
      parse({"--set", "tout=1,2", "run.nml", "--set=initfile=[a b]", "00010", "--overwrite"});
  EXPECT_EQ(command.action, CommandLine::Action::run);
  EXPECT_EQ(command.namelist, "run.nml");
  EXPECT_EQ(command.restart_number, 10);
  EXPECT_THAT(command.overrides, ElementsAre("tout=1,2", "initfile=[a b]", "nrestart=10"));
  EXPECT_TRUE(command.overwrite && !command.restart_latest);

  const CommandLine latest = parse({"--restart", "latest", "run.nml", "--check"});
  EXPECT_EQ(latest.action, CommandLine::Action::check);
  EXPECT_TRUE(latest.restart_latest && !latest.restart_number && !latest.overwrite &&
              latest.overrides.empty());
}

TEST(CommandLine, PrintsHelp) {
  const std::pair<const char*, std::string> cases[] = {{"--help", "--restart"},
                                                       {"--help-params", "a0_ms2: real, default 1.2e-10"},
                                                       {"--version", program_version()}};
  for (const auto& [option, text] : cases) {
    EXPECT_EQ(parse({option}).action, CommandLine::Action::print);
    EXPECT_THAT(parse({option}).text, HasSubstr(text));
  }
}

TEST(CommandLine, RefusesMisuse) {
  const std::pair<Words, std::string> cases[] = {{{}, "no namelist"},
                                                 {{"run.nml", "--chek"}, "--chek"},
                                                 {{"run.nml", "--set"}, "--set"},
                                                 {{"run.nml", "other.nml"}, "not 'other.nml'"},
                                                 {{"run.nml", "-1"}, "not '-1'"},
                                                 {{"run.nml", "1", "2"}, "not expected: 2"},
                                                 {{"run.nml", "1", "--restart", "latest"}, "not both"}};
  for (const auto& bad : cases) EXPECT_THAT([&] { parse(bad.first); }, refuses_with(bad.second));
}

TEST(Manual, ListsTheParametersAsDeclared) {
  EXPECT_EQ(read_namelist_file(EIDOLON_SOURCE_DIR "/docs/parameters.md"),
            parse({"--help-params", "--markdown"}).text)
      << "Regenerate it with: build/eidolon --help-params --markdown > docs/parameters.md";
}

}  // namespace
}  // namespace eidolon
