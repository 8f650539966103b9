#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/values.h"
#include "cluster/cluster.h"
#include "database/catalog.h"
#include "database/fact_directory.h"
#include "database/loader.h"
#include "database/names.h"
#include "formats/table.h"
#include "reachdb/options.h"
#include "reachdb/result.h"
#include "rules/program.h"

namespace reachdb {

// The files that a database's options give for its relations: those named one by one, and for any
// other relation the one in the fact directory.
class InputFiles {
 public:
  // What to do if no fact directory was given and a file that the program requires is not there.
  enum class Missing : uint8_t { kFail, kLeaveEmpty };

  // Lists the fact directory, and opens nothing. `options.on_note` is not empty.
  static Result<InputFiles> Find(const Options& options);

  // Each backs the field of Surroundings with its name.
  std::vector<std::string> loaded_relations() const;
  Result<std::vector<Column>> ColumnsOf(const std::string& relation);

  // Settles which files each relation is read from, so that a wrong name fails before any is read.
  Status Assign(const Program& program, const Catalog& catalog, Missing missing);
  // The catalog given to Assign must still be there.
  Status Load(Loader& loader, Engine& engine);

 private:
  struct Assignment {
    const BaseRelation* relation;
    std::string path;
    TableOptions options;
  };

  Status AssignRequired(const BaseRelation& relation, const FileSpec& spec, Missing missing);
  void AssignFound(const BaseRelation& relation, const Names& stems);
  TableOptions& Add(const BaseRelation& relation, const std::string& path);
  // For each assignment, the report of the nodes that have loaded it, if any have.
  Result<SharedReports> OfferToNodes(const Loader& loader, Engine& engine) const;
  TableFile& FileAt(const std::string& path);

  std::vector<Input> named_;
  std::string directory_;
  FactFiles found_;
  std::optional<bool> header_;
  NoteSink on_note_;
  MemoryTables tables_;

  std::map<std::string, TableFile>
      files_;  // By path. A pipe that was surveyed lives on in its own.
  std::vector<Assignment> assignments_;
};

}  // namespace reachdb
