#pragma once

#include <map>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "database/input_files.h"
#include "durable/manifest.h"
#include "reachdb/result.h"
#include "rules/frontend.h"
#include "rules/program.h"

namespace reachdb {

// Hands the parts of a program to the front ends of their languages, and joins what they make. The
// parts in one language are read as one text.
class Assembler {
 public:
  // `shelves` are relations that the parts may read without defining them. Each that they do not
  // name is added to the program. `files` may be null. All must outlive this.
  Assembler(const durable::Recipe& recipe, std::span<const durable::Shelf> shelves,
            InputFiles* files)
      : recipe_(&recipe), shelves_(shelves), files_(files) {}

  Result<Program> Assemble();
  // The same with the rules of `question`, whose answer is the only output. Opens no file.
  Result<Program> Assemble(const Source& question);

  // What was learnt on the way. An include that the recipe lacks is read from its file.
  const std::vector<Error>& notes() const { return notes_; }
  const decltype(durable::Recipe::includes)& includes() const { return includes_; }
  // The columns of the relations that were read from files or shelves without being defined.
  const std::map<std::string, std::vector<Column>>& borrowed() const { return borrowed_; }

 private:
  // The parts in one language, parsed.
  struct Unit {
    Program program;
    std::set<std::string> borrowed;
  };

  Result<Program> Join(const Source* query);
  Result<Program> JoinInOrder(const Source* query, bool sql_first);
  Result<Unit> ParseDatalogParts(const Program& other);
  Result<Unit> ParseSqlParts(const Program& other, const Source* query);
  Status AddDatalogQuestion(Program& program, const Source& question);
  void AddShelves(Program& program) const;

  Surroundings SurroundingsOf(Unit& unit, const Program& other);
  Result<std::vector<Column>> ColumnsOf(const std::string& relation, const Program& other);
  Result<Source> Include(const Source& from, const std::string& path);
  const durable::Shelf* FindShelf(const std::string& name) const;

  const durable::Recipe* recipe_;
  std::span<const durable::Shelf> shelves_;
  InputFiles* files_;

  std::vector<Error> notes_;
  decltype(durable::Recipe::includes) includes_;
  std::map<std::string, std::vector<Column>> borrowed_;
};

// Gives each of `columns` that has no name but its number the name that it has in `named`, if that
// has as many.
void InheritNames(std::vector<Column>& columns, std::span<const Column> named);

}  // namespace reachdb
