#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "cli/figures.h"
#include "cli/program_flags.h"
#include "formats/output.h"
#include "formats/updates.h"
#include "reachdb/database.h"

namespace reachdb {

// The steps that commands over a database share, in the order that they take them.
class Driver {
 public:
  using Opener = std::function<Result<Database>(Options options)>;

  ProgramSettings& settings() { return settings_; }
  // The settings' options, with notes going to standard error, and progress unless they take it.
  Options ReportingOptions() const;

  // Opens the database: from PROGRAM or else --db, or with `open`. The other files of the settings
  // are opened first, so that a wrong name does not waste a long load.
  Status Load();
  Status Load(const Opener& open);
  // In place of loading and updating: work that keeps no database. Writes the figures too.
  Status RunOnce(const std::function<Result<Statistics>(const Options& options)>& work);
  Database& database() { return *database_; }

  // Stops at the first transaction that fails. With `changes`, writes a block for the rows as they
  // stand and one for each transaction.
  Status ApplyUpdates(ChangeWriter* changes = nullptr);

  Figures& figures() { return figures_; }
  // Writes nothing unless --stats was given. As the last step, it fails if the answer was partial.
  Status WriteFigures();

 private:
  Status OpenFiles();
  Statistics StatisticsIfWanted();  // On a cluster they cost messages.
  Status WriteFigures(const Statistics& statistics);
  Status WriteFirstBlock(ChangeWriter& changes);
  Status Apply(UpdateReader& stream, ChangeWriter* changes, bool syncs_each);

  ProgramSettings settings_;
  std::vector<UpdateReader> streams_;
  std::optional<OutputFile> figures_file_;
  std::optional<Database> database_;
  Figures figures_;
};

}  // namespace reachdb
