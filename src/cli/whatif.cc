#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/check.h"
#include "cli/command.h"
#include "cli/driver.h"
#include "cli/flag_values.h"
#include "cli/terminal.h"
#include "formats/output.h"
#include "formats/updates.h"

namespace reachdb {
namespace {

struct WhatIfJob {
  Driver driver;
  std::vector<std::string> changes;
  std::optional<double> time;
};

Status RunWhatIf(WhatIfJob& job) {
  Transaction transaction{.time = job.time};
  for (const std::string& change : job.changes) {
    REACHDB_ASSIGN(transaction.updates.emplace_back(), ParseUpdate(change, "change"));
  }
  REACHDB_TRY(job.driver.Load());
  REACHDB_TRY(job.driver.ApplyUpdates());
  REACHDB_ASSIGN(OutputFile file, OutputFile::Create("-"));
  ChangeWriter writer(file);
  REACHDB_TRY(job.driver.database().WhatIf(transaction,
                                           [&](const Output& output, bool added, const Row& row) {
                                             EraseProgress();
                                             writer.Write(output.name, added, row);
                                           }));
  EraseProgress();
  REACHDB_TRY(writer.Commit());
  return job.driver.WriteFigures();
}

Status CheckWhatIf(WhatIfJob& job) {
  if (job.changes.empty() && !job.time) {
    return Error{"there is no change to try", "give changes after `--`, as in -- '-link(a, b)'"};
  }
  return CheckFiles(job.driver.settings());
}

}  // namespace

Command WhatIfCommand() {
  const auto job = std::make_shared<WhatIfJob>();
  std::vector<Flag> flags = ProgramFlags(job->driver.settings());
  flags.push_back({"CHANGE", "",
                   "'+link(a, b)' or, after --, '-link(a, b)'; all are one transaction",
                   TakeTexts(job->changes), Flag::kRepeated});
  flags.push_back({"--time", "SECONDS", "Move the clock to this time first, expiring facts",
                   Take(job->time, ParseSeconds)});
  return {.name = "whatif",
          .summary = "Show the changes that some updates would cause, and keep nothing",
          .examples = {"reachdb whatif reach.dl -i link=links.csv -- '-link(a, b)' '+link(a, c)'",
                       "reachdb whatif reach.dl --ttl link=30 -u events --time 45"},
          .flags = std::move(flags),
          .check = [job] { return CheckWhatIf(*job); },
          .run = [job] { return RunWhatIf(*job); }};
}

}  // namespace reachdb
