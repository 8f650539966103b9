#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace reachdb {

// Numbers names from 0, and finds them as a user spells them. An exact spelling always wins.
class Names {
 public:
  explicit Names(bool ignore_case) : ignore_case_(ignore_case) {}

  // `name` is new.
  void Add(const std::string& name);
  std::optional<size_t> Find(std::string_view spelling) const;
  size_t size() const { return names_.size(); }
  const std::string& operator[](size_t number) const { return names_[number]; }

  // "`what`: a, b, c", cut short if there are many, and "" if there are none.
  std::string List(std::string_view what) const;
  // A hint for a spelling that was not found: the nearest name, or else the list.
  std::string Suggest(std::string_view spelling, std::string_view what) const;

 private:
  bool ignore_case_;
  std::vector<std::string> names_;
  std::map<std::string, size_t, std::less<>> exact_;
  std::map<std::string, size_t> lowered_;
};

}  // namespace reachdb
