// The half of Input that hands values out, and reports on them.

#include "eidolon/core/input.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "eidolon/core/errors.hpp"
#include "eidolon/core/text.hpp"

namespace eidolon {
namespace {

double as_number(const Value& value) {
  if (const auto* flag = std::get_if<bool>(&value)) return *flag ? 1.0 : 0.0;
  if (const auto* integer = std::get_if<Integer>(&value)) return static_cast<double>(*integer);
  return std::get<double>(value);
}

/// What is wrong with a value, or nothing.
std::optional<std::string> objection(const Declaration& declaration, const Value& value) {
  if (const auto* word = std::get_if<std::string>(&value)) {
    const auto is_in = [&](std::string_view words) {
      return std::ranges::count(split_words(words), *word) > 0;
    };
    if (declaration.choices.empty() || is_in(declaration.choices)) return std::nullopt;
    if (is_in(declaration.unsupported)) return "this version supports only " + describe_allowed(declaration);
  } else if (declaration.range.contains(as_number(value))) {
    return std::nullopt;
  }
  return "must be " + describe_allowed(declaration);
}

/// Joins the spellings of an array's elements, with repeat counts. An empty spelling is a null.
std::string join_with_repeats(const std::vector<std::string>& spellings) {
  std::vector<std::string> items;
  for (auto run = spellings.begin(); run != spellings.end();) {
    const auto end = std::find_if(run, spellings.end(), [&](const std::string& s) { return s != *run; });
    items.push_back(end - run == 1 && !run->empty() ? *run : fmt::format("{}*{}", end - run, *run));
    run = end;
  }
  return fmt::format("{}", fmt::join(items, ","));
}

}  // namespace

const Declaration& Input::declared(ParameterName name) const {
  if (const Declaration* declaration = schema_.find_key(name)) return *declaration;
  throw std::logic_error(fmt::format("the parameter {} was not added to the schema", name.key));
}

Input::Entry Input::default_entry(const Declaration& declaration) {
  const auto count = static_cast<std::size_t>(declaration.length) * declaration.columns;
  return {std::vector<Element>(count, {declaration.default_value})};
}

const Input::Entry* Input::find_entry(const Declaration& declaration, int instance) const {
  const auto found = entries_.find({&declaration, instance});
  return found == entries_.end() ? nullptr : &found->second;
}

Input::Entry& Input::entry(const Declaration& declaration, int instance) {
  const auto [found, is_new] = entries_.try_emplace({&declaration, instance});
  if (is_new) found->second = default_entry(declaration);
  return found->second;
}

Input::Entry& Input::use(ParameterName name, int instance) {
  const Declaration& declaration = declared(name);
  Entry& used = entry(declaration, instance);
  if (std::exchange(used.used, true)) return used;
  for (std::size_t i = 0; i < used.elements.size(); ++i) {
    auto& [value, origin] = used.elements[i];
    if (origin == 0) continue;
    if (!declaration.choices.empty()) value = to_lower(std::get<std::string>(*value));
    if (const auto why = objection(declaration, *value)) {
      const std::string index = used.elements.size() > 1 ? fmt::format("({})", i + 1) : "";
      throw InputError(fmt::format("{}: {}{}={}: {}", place(origin), name.key, index,
                                   excerpt(format_value(*value)), *why));
    }
  }
  return used;
}

void Input::refuse_unsupported() const {
  const auto is_on = [](const Element& element) {
    if (!element.value) return false;
    const auto* word = std::get_if<std::string>(&*element.value);
    return word ? !word->empty() : as_number(*element.value) != 0.0;
  };
  for (const auto& [slot, values] : entries_) {
    const auto& [declaration, instance] = slot;
    if (declaration->support != Support::refused || std::ranges::none_of(values.elements, is_on)) continue;
    refuse({declaration->group, declaration->key},
           fmt::format("this version does not support {}", declaration->help), instance);
  }
}

double Input::scaled(ParameterName name, double value, double factor, int instance) const {
  if (value != 0.0 && !std::isnormal(value * factor)) {
    refuse(name, "too large or too small to compute with", instance);
  }
  return value * factor;
}

bool Input::given(ParameterName name, int instance) const {
  const Entry* found = find_entry(declared(name), instance);
  return found && found->origin != 0;
}

int Input::instances(std::string_view group) const {
  const auto found = group_origins_.find(group);
  return found == group_origins_.end() ? 0 : static_cast<int>(found->second.size());
}

std::string Input::value_text(ParameterName name, int instance) const {
  const Declaration& declaration = declared(name);
  const auto spell = [](const std::optional<Value>& value) { return value ? format_value(*value) : ""; };
  const Entry* found = find_entry(declaration, instance);
  const Entry values = found ? *found : default_entry(declaration);
  std::vector<std::string> spellings;
  spellings.reserve(values.elements.size());
  for (const Element& element : values.elements) spellings.push_back(spell(element.value));

  // Defaults at the end of an array go without saying, unless they are all there is.
  const std::string default_spelling = spell(declaration.default_value);
  std::size_t count = spellings.size();
  while (count > 0 && spellings[count - 1] == default_spelling) --count;
  if (count > 0 || default_spelling.empty()) spellings.resize(count);
  return join_with_repeats(spellings);
}

std::string Input::place(Origin origin) const {
  if (origin < 0) return "--set " + excerpt(overrides_[-origin - 1]);
  return origin == 0 ? file_name_ : namelist::place(file_name_, origin);
}

std::string Input::message(ParameterName name, std::string_view why, int instance) const {
  const std::string value = excerpt(value_text(name, instance));
  if (given(name, instance)) {
    const Origin origin = find_entry(declared(name), instance)->origin;
    if (origin < 0) return fmt::format("{}: {}", place(origin), why);
    return fmt::format("{}: {}={}: {}", place(origin), name.key, value, why);
  }
  const Origin origin = instance < instances(name.group) ? group_origins_.at(name.group)[instance] : 0;
  return fmt::format("{}: {} {}{}: {}", place(std::max(origin, 0)), group_label(name.group), name.key,
                     value.empty() ? "" : fmt::format(" (by default {})", value), why);
}

void Input::refuse(ParameterName name, std::string_view why, int instance) const {
  throw InputError(message(name, why, instance));
}

void Input::warn(ParameterName name, std::string_view why, int instance) {
  warnings_.push_back(message(name, why, instance));
}

void Input::note(ParameterName name, std::string_view why) { notes_.push_back(message(name, why, 0)); }

std::vector<std::string> Input::notes() const {
  std::vector<std::string> ignored;
  for (const GroupDeclaration& group : schema_.groups()) {
    std::vector<std::string_view> keys;
    for (const auto& [slot, values] : entries_) {
      const Declaration& declaration = *slot.first;
      const bool is_idle = declaration.group == group.name && values.origin != 0 && !values.used;
      // A feature that we lack and the user has switched off is being obeyed.
      if (!is_idle || declaration.support == Support::refused) continue;
      if (std::ranges::count(keys, declaration.key) == 0) keys.push_back(declaration.key);
    }
    if (group.support == Support::ignored && instances(group.name) > 0) {
      ignored.push_back(group_label(group.name));
    } else if (!keys.empty()) {
      ignored.push_back(fmt::format("{} {}", group_label(group.name), fmt::join(keys, ", ")));
    }
  }
  std::vector<std::string> all = notes_;
  if (!ignored.empty())
    all.push_back(fmt::format("ignored, as this run has no use for them: {}", fmt::join(ignored, "; ")));
  return all;
}

std::string Input::namelist_in_force() const {
  std::string text;
  for (const GroupDeclaration& group : schema_.groups()) {
    if (group.support != Support::read) continue;
    for (int instance = 0; instance < (group.repeatable ? instances(group.name) : 1); ++instance) {
      std::string lines;
      for (const Declaration& declaration : schema_.keys()) {
        const Entry* found = declaration.group == group.name ? find_entry(declaration, instance) : nullptr;
        const std::string value =
            found && found->used ? value_text({group.name, declaration.key}, instance) : "";
        if (!value.empty()) lines += fmt::format("  {}={}\n", declaration.key, value);
      }
      // Even an empty instance counts, since other keys refer to instances by number.
      if (!lines.empty() || group.repeatable)
        text += fmt::format("{}\n{}/\n", group_label(group.name), lines);
    }
  }
  return text;
}

}  // namespace eidolon
