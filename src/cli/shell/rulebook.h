#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "cli/shell/statements.h"
#include "reachdb/database.h"

namespace reachdb::shell {

// A program as a numbered list of definitions, which can be edited. Each that is typed becomes a
// part of its own; one from a file is dropped by blanking it, so that the rest keep their places.
class Rulebook {
 public:
  struct Definition {
    size_t part = 0;
    Statement statement;
    std::string name;  // Of the relation that it defines. May be empty.
    std::string label;
  };

  explicit Rulebook(std::vector<ProgramText> parts) : parts_(std::move(parts)) {}

  // Rules and CREATEs, and whatever else was typed. Cost: linear in the program.
  std::vector<Definition> Definitions() const;

  // Returns the name of the new part.
  std::string Add(const Statement& statement);
  // In place of any part of that name.
  void Put(ProgramText file);
  // `what` is a definition's number from 1, a rule's label, a relation or a file. Fails if it
  // matches nothing.
  Status Drop(std::string_view what);

  const std::vector<ProgramText>& parts() const { return parts_; }

 private:
  std::vector<ProgramText> parts_;
};

}  // namespace reachdb::shell
