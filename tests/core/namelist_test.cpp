// The parser and Input together, on a schema of their own.

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include <bit>
#include <cmath>

#include "eidolon/core/input.hpp"
#include "eidolon/core/text.hpp"
#include "support/input_error.hpp"

namespace eidolon {
namespace {

using namespace std::string_literals;
using testing::ElementsAre;
using testing::HasSubstr;

constexpr Parameter<Integer> a{.group = "g_params", .key = "a", .default_value = -1, .length = 5};
constexpr Parameter<Integer> n{.group = "g_params", .key = "n", .default_value = 7, .range = at_least(1)};
constexpr Parameter<double> x{.group = "g_params", .key = "x", .length = 3};
constexpr Parameter<bool> t{.group = "g_params", .key = "t", .default_value = false};
constexpr Parameter<bool> l{.group = "g_params", .key = "l", .length = 2};
constexpr Parameter<Text> s{.group = "g_params", .key = "s", .length = 3};
constexpr Parameter<Text> solver{
    .group = "g_params", .key = "solver", .choices = "hll llf", .unsupported = "roe"};
constexpr Parameter<Integer> part_n{.group = "part_params", .key = "n"};

const Schema& schema() {
  static const Schema made = [] {
    Schema result;
    result.add_group({.name = "g_params"});
    result.add_group({.name = "part_params", .repeatable = true});
    result.add_group({.name = "old_params", .stands_for = "g_params"});
    result.add_group({.name = "idle_params", .support = Support::ignored});
    result.add_group({.name = "magic_params", .support = Support::refused, .help = "magic"});
    result.add(a, n, x, t, l, s, solver, part_n);
    result.ignore("", {{"g_params", ValueType::integer, "m", 3, 2}});
    result.refuse("magic",
                  {{"g_params", ValueType::logical, "wand"}, {"g_params", ValueType::text, "spell"}});
    return result;
  }();
  return made;
}

Input read_file(std::string_view bytes) { return {schema(), namelist::parse(bytes, "f.nml"), "f.nml"}; }
Input read_group(std::string_view body) { return read_file(fmt::format("&G_PARAMS {}\n/\n", body)); }

struct SyntaxCase {
  std::string_view body;
  std::string_view key;
  std::string_view values;  ///< As Input writes them back.
};

TEST(Namelist, ReadsValuesAsGfortranDoes) {
  const SyntaxCase cases[] = {{"a=1,2 3\t4\n5", "a", "1,2,3,4,5"},
                              {"A = +1 , 2,", "a", "1,2"},
                              {"a=1,3*2", "a", "1,3*2"},
                              {"a=,2", "a", "-1,2"},
                              {"a=1,,3", "a", "1,-1,3"},
                              {"a=1,\n,2", "a", "1,-1,2"},
                              {"a=2*,3", "a", "2*-1,3"},
                              {"a=2* 3", "a", "2*-1,3"},
                              {"a=1,2,3,4,5,,", "a", "1,2,3,4,5"},
                              {"a=1!c\n2", "a", "1,2"},
                              {"a=1 ! c / &\n ,2", "a", "1,2"},
                              {"a=1,\n! c\n 2", "a", "1,2"},
                              {"a(2)=1,2,3", "a", "-1,1,2,3"},
                              {"a( 2 ) =3*1", "a", "-1,3*1"},
                              {"a(:)=1", "a", "1"},
                              {"a(:3)=1,2,3", "a", "1,2,3"},
                              {"a(5:1:-2)=1,2,3", "a", "3,-1,2,-1,1"},
                              {"a=1,2,3 a(2)=9", "a", "1,9,3"},
                              {"m=1,2,3,4", "m", "1,2,3,4"},
                              {"m(1,1)=1,2,3,4", "m", "1,2,3,4"},
                              {"m(2,1)=1,2,3", "m", "1*,1,2,1*,3"},
                              {"m(1,:)=1,2", "m", "1,2*,2"},
                              {"m(:,2)=1,2", "m", "3*,1,2"},
                              {"n=1 ,, a=2", "a", "2"},
                              {"n ! c\n=3", "n", "3"},
                              {"x=8,8.,.5", "x", "2*8,0.5"},
                              {"x=1.d-12,2D2,1.e-0", "x", "1e-12,200,1"},
                              {"x=1.5-3,1q2,-1+2", "x", "0.0015,100,-100"},
                              {"l=.t,false", "l", ".true.,.false."},
                              {"l=t t=f", "l", ".true."},
                              {"l=2*.TRUE.", "l", "2*.true."},
                              {"s='a''b',\"c\"\"d\"", "s", "'a''b','c\"d'"},
                              {"s=2*'/,! &'", "s", "2*'/,! &'"},
                              {"s='a\nB  '", "s", "'aB'"}};
  for (const auto& [body, key, values] : cases) {
    EXPECT_EQ(read_group(body).value_text({"g_params", key}), values) << body;
  }
}

TEST(Namelist, FollowsTheStandardAndWarnsWhereGfortranDoesNot) {
  const SyntaxCase cases[] = {{"a=1, ! c\n 2", "a", "1,2"},
                              {"a= ! c\n 1,2", "a", "1,2"},
                              {"a=1\n,2", "a", "1,2"},
                              {"a=\n,2", "a", "-1,2"}};
  for (const auto& [body, key, values] : cases) {
    const Input input = read_group(body);
    EXPECT_EQ(input.value_text({"g_params", key}), values) << body;
    EXPECT_THAT(input.warnings(), ElementsAre(HasSubstr("gfortran"))) << body;
  }
  EXPECT_THAT(read_group("a=1, ! c\n n=2\n, x=1,\n2").warnings(), testing::IsEmpty());
}

TEST(Namelist, FindsGroupsAmongOtherText) {
  for (const std::string_view text :
       {"R&D costs $5, see $HOME\n&g_params n=3/", "$G_PARAMS n=3 $END", "&g_params\nn=3\n&end\nprose",
        "! &g_params n=4 /\n&g_params n=3 /", "&idle_params any=1 / &g_params n=3 /", "&old_params n=3 /"}) {
    EXPECT_EQ(read_file(text).get(n), 3) << text;
  }
}

TEST(Namelist, ReadsEveryEncodingAndLineEnd) {
  const std::string plain = "&g_params s='\xC3\xA9' ! c\n n=3 /";
  std::string little = "\xFF\xFE";
  std::string big;
  for (const char c : "&g_params s='\xE9' ! c\r\n n=3 /"s) {
    little += {c, '\0'};
    big += {'\0', c};
  }
  for (const std::string& bytes :
       {plain, "\xEF\xBB\xBF" + plain, "&g_params s='\xE9' ! c\r n=3 /"s, little, big}) {
    Input input = read_file(bytes);
    EXPECT_EQ(input.get(s), "\xC3\xA9");
    EXPECT_EQ(input.get(n), 3);
  }
}

TEST(Namelist, TakesNoBreakSpacesAsBlanksOutsideStrings) {
  Input input = read_file("\u00A0&g_params\u00A0n\u00A0=\u00A03\u00A0s='\u00A0'\u00A0/");
  EXPECT_EQ(input.get(n), 3);
  EXPECT_EQ(input.get(s), "\u00A0");
}

TEST(Namelist, RefusesBadValuesWithLineAndKey) {
  const std::pair<std::string, std::string> cases[] = {
      {"\n\nn=1e6", "f.nml, line 3: n must be a whole number"},
      {"n=7.", "n must be a whole number"},
      {"n=99999999999999999999", "n must be a whole number"},
      {"n=1,5", "too many values for n"},
      {"n(1)=1", "n takes no index"},
      {"m(2)=1", "m takes two indices"},
      {"a(2:3)=1,2,3", "too many values for a"},
      {"a(0)=1", "a: the index is out of range"},
      {"a(6)=1", "a: the index is out of range"},
      {"a(1:5:0)=1", "stride"},
      {"a=0*1", "a: the repeat count 0"},
      {"x=nan", "x must be a finite number"},
      {"x=1e999", "x must be a finite number"},
      {"x=1e", "x must be a finite number"},
      {"x=1.2.3", "x must be a finite number"},
      {"x='1'", "x must be a finite number, not the string 1"},
      {"x=\xE2\x88\x92"
       "1",
       "not ASCII"},
      {"x=1/3", "write a fraction as a decimal"},
      {"s=/data/run", "put a path in quotes"},
      {"s=abc", "s must be a string in quotes"},
      {"s='abc", "line 1: s: the string has no closing quote"},
      {"t=1", "t must be .true. or .false."},
      {"t=T;n=2", "neither a value nor key=value"},
      {"solvre='hll'", "unknown key solvre in &G_PARAMS; the nearest known one is solver"},
      {"n=1\n&part_params", "&G_PARAMS from line 1 is not closed"},
      {"a=1000000000*1", "a: the repeat count 1000000000"},
      {"a(1:1000000000)=1", "a: the index 1000000000 is out of range"},
      {fmt::format("x={}", std::string(5000, '1')), "at most 4096 bytes"},
      {std::string(2 << 20, ' '), "at most 1048576 bytes"},
      {"n=1\0"s, "not a text file"}};
  for (const auto& bad : cases) {
    EXPECT_THAT([&] { read_group(bad.first); }, refuses_with(bad.second)) << excerpt(bad.first);
  }
}

TEST(Input, RefusesBadGroupsRangesAndFeatures) {
  EXPECT_THAT([] { read_file("&g_params n=1"); }, refuses_with("is not closed"));
  EXPECT_THAT([] { read_file("&g_parms /"); }, refuses_with("&G_PARMS; the nearest known one is &G_PARAMS"));
  EXPECT_THAT([] { read_file("&part_params x=1 /"); }, refuses_with("it belongs in &G_PARAMS"));
  EXPECT_THAT([] { read_file("&magic_params /"); }, refuses_with("does not support magic"));
  EXPECT_THAT([] { read_group("n=0").get(n); }, refuses_with("line 1: n=0: must be at least 1"));
  EXPECT_THAT([] { read_group("").get(solver); }, refuses_with("solver: must be given"));
  EXPECT_THAT([] { read_group("solver='Roe'").get(solver); }, refuses_with("supports only 'hll' or 'llf'"));
  EXPECT_THAT([] { read_group("wand=T").refuse_unsupported(); }, refuses_with("wand=.true.: this version"));
  EXPECT_THAT([] { read_group("spell='x'").refuse_unsupported(); }, refuses_with("support magic"));
  EXPECT_NO_THROW(read_group("wand=F spell=''").refuse_unsupported());
  EXPECT_EQ(read_group("solver='HLL'").get(solver), "hll");
}

TEST(Input, ReportsWhatItDoesNotUse) {
  Input input = read_file("&g_params n=1\nn=2 m=1 x=1 t= /\n&g_params n=3 /\n&idle_params /\nt=T");
  EXPECT_EQ(input.get(n), 2);
  EXPECT_THAT(input.warnings(),
              ElementsAre(HasSubstr("line 2: n was already set on line 1"), HasSubstr("t= has no value"),
                          HasSubstr("line 3: &G_PARAMS is repeated"), HasSubstr("line 5: t stands outside")));
  EXPECT_THAT(input.notes(), ElementsAre(testing::EndsWith("&G_PARAMS x, m; &IDLE_PARAMS")));
}

TEST(Input, KeepsTheNumbersOfRepeatedGroups) {
  Input input = read_file("&part_params /\n&part_params n=5 /");
  EXPECT_EQ(input.find(part_n, 0), std::nullopt);
  EXPECT_EQ(input.get(part_n, 1), 5);
  EXPECT_EQ(read_file(input.namelist_in_force()).get(part_n, 1), 5);
}

TEST(Input, AppliesOverrides) {
  Input input = read_file("&g_params a=1,2,3 x=1,2 wand=T / &part_params n=1 / &part_params n=2 /");
  for (const char* text : {"a(2)=9", "G.N=4", "part_params(2).n=8", "s=/it's, a/path", "wand=F", "x=5"}) {
    input.apply_override(text);
  }
  EXPECT_NO_THROW(input.refuse_unsupported());
  EXPECT_EQ(input.value_text(a), "1,9,3");
  EXPECT_EQ(input.get(n), 4);
  EXPECT_EQ(input.get(part_n, 1), 8);
  EXPECT_EQ(input.get(s), "/it's, a/path");
  EXPECT_THAT(input.warnings(), ElementsAre(HasSubstr("keep their values from the file, giving 5,2")));

  const std::pair<std::string, std::string> cases[] = {{"n=1", "write g_params.n or part_params.n"},
                                                       {"part.n=1", "n from 1 to 2"},
                                                       {"solve=hll", "nearest known one is solver"},
                                                       {"t", "--set t: expected key=value"},
                                                       {"t=", "the value is missing"},
                                                       {"t=T a=1", "unexpected 'a=1'"},
                                                       {"s=a\nb", "one line"}};
  for (const auto& bad : cases)
    EXPECT_THAT([&] { input.apply_override(bad.first); }, refuses_with(bad.second));
}

RC_GTEST_PROP(Namelist, ReadsBackWhatItWrites,
              (std::uint64_t bits, Integer integer, const std::string& bytes)) {
  const auto real = std::bit_cast<double>(bits * 0x9E3779B97F4A7C15);  // reaches every exponent
  RC_PRE(std::isfinite(real));
  std::string text = decode_text(bytes);
  std::erase_if(text, [](char c) { return c == '\n' || c == '\0'; });
  text += '|';  // trailing blanks do not count
  Input first = read_group(
      fmt::format("x(2)={} a(3:4)=2*{} s={}", format_value(real), format_value(integer), format_value(text)));
  first.find(x);
  first.find(a);
  first.find(s);
  Input second = read_file(first.namelist_in_force());
  RC_ASSERT(!second.find(x));
  RC_ASSERT(std::bit_cast<std::uint64_t>(second.find_array(x)[1].value()) ==
            std::bit_cast<std::uint64_t>(real));
  RC_ASSERT(second.get_array(a) == std::vector<Integer>({-1, -1, integer, integer, -1}));
  RC_ASSERT(std::string(second.get(s)) == text);
}

RC_GTEST_PROP(Namelist, AgreesWithAnArrayFilledByHand, ()) {
  const auto pick = [](int low, int high) { return *rc::gen::resize(100, rc::gen::inRange(low, high + 1)); };
  const std::array separators{",", " , ", ",\n", ",\t! note\n", "\r\n,"};
  std::vector<Integer> expected(5, -1);
  std::string body;
  for (int assignments = pick(1, 4); assignments > 0; --assignments) {
    int next = pick(0, 4);
    body += fmt::format(" a({}{})=", next + 1, pick(0, 1) == 0 ? "" : ":");
    for (const int end = pick(next + 1, 5); next < end;) {
      const int count = pick(1, end - next);
      const bool is_null = pick(0, 3) == 0;
      const int value = pick(-99, 99);
      if (count > 1) body += fmt::format("{}*", count);
      if (!is_null) {
        body += std::to_string(value);
        std::fill_n(expected.begin() + next, count, value);
      }
      body += separators[pick(0, 4)];
      next += count;
    }
  }
  RC_ASSERT(read_group(body).get_array(a) == expected);
}

RC_GTEST_PROP(Namelist, AcceptsOrRefusesAnyDamageInOneLine, ()) {
  const std::string intact =
      "&g_params a(2:4)=2*1,3 ! c\n x=1.d-3, s='a''b' l=T,F m(1,:)=1,2 /\n$part_params n=1 $end";
  const std::string damage = "&$/!'\"()*,:=.-+9e \n\r\xFF\0"s;
  const auto below = [](std::size_t end) {
    return *rc::gen::resize(100, rc::gen::inRange<std::size_t>(0, end));
  };
  for (int trial = 0; trial < 20; ++trial) {
    std::string text = intact;
    for (std::size_t edits = below(4) + 1; edits > 0; --edits) {
      const std::size_t place = below(text.size());
      const std::size_t removed = below(3);
      text.replace(place, removed, 1, damage[below(damage.size())]);
    }
    try {
      read_file(text);
    } catch (const InputError& error) {
      const std::string message = error.what();
      RC_ASSERT(message.starts_with("f.nml, line "));
      RC_ASSERT(std::ranges::all_of(message, [](char c) { return c >= ' ' && c <= '~'; }));
    }
  }
}

}  // namespace
}  // namespace eidolon
