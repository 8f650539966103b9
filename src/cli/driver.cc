#include "cli/driver.h"

#include <algorithm>
#include <utility>

#include "base/check.h"
#include "base/wall_clock.h"
#include "cli/terminal.h"
#include "formats/descriptor.h"

namespace reachdb {
namespace {

void ReportNote(const Error& note) { Report(note, "note"); }

}  // namespace

Options Driver::ReportingOptions() const {
  Options options = settings_.options;
  options.on_note = ReportNote;
  if (options.on_progress) return options;
  options.on_progress = [](const Progress& progress) {
    ShowProgress(progress);
    return true;
  };
  return options;
}

Status Driver::Load() {
  return Load([this](Options options) -> Result<Database> {
    if (settings_.program.empty()) return Database::Reopen(std::move(options));
    REACHDB_ASSIGN(const ProgramText program, ProgramText::Read(settings_.program, ReportNote));
    return Database::Open(program, std::move(options));
  });
}

Status Driver::OpenFiles() {
  for (const std::string& path : settings_.updates) {
    REACHDB_ASSIGN(UpdateReader stream, UpdateReader::Open(path, ReportNote));
    streams_.push_back(std::move(stream));
  }
  if (!settings_.stats.empty()) {
    REACHDB_ASSIGN(figures_file_, OutputFile::Create(settings_.stats));
  }
  return {};
}

Status Driver::Load(const Opener& open) {
  REACHDB_TRY(OpenFiles());
  const Stopwatch stopwatch;
  REACHDB_ASSIGN(database_, open(ReportingOptions()));
  figures_.load_seconds = stopwatch.seconds();
  figures_.load = PhaseCounts::Between({}, StatisticsIfWanted());
  EraseProgress();
  return {};
}

Status Driver::RunOnce(const std::function<Result<Statistics>(const Options& options)>& work) {
  REACHDB_TRY(OpenFiles());
  const Stopwatch stopwatch;
  REACHDB_ASSIGN(const Statistics statistics, work(ReportingOptions()));
  figures_.load_seconds = stopwatch.seconds();
  figures_.load = PhaseCounts::Between({}, statistics);
  EraseProgress();
  return WriteFigures(statistics);
}

Status Driver::ApplyUpdates(ChangeWriter* changes) {
  if (changes != nullptr) REACHDB_TRY(WriteFirstBlock(*changes));
  if (streams_.empty()) return {};
  const Statistics before = StatisticsIfWanted();
  for (size_t i = 0; i < streams_.size(); ++i) {
    // A file never pauses, so if nothing is acknowledged on the way, one sync serves all of it.
    const bool syncs_each = changes != nullptr || IsPipe(settings_.updates[i]);
    const Status applied = Apply(streams_[i], changes, syncs_each);
    REACHDB_TRY(database().Sync());
    REACHDB_TRY(applied);
  }
  figures_.updates = PhaseCounts::Between(before, StatisticsIfWanted());
  EraseProgress();
  return {};
}

Status Driver::WriteFirstBlock(ChangeWriter& changes) {
  for (const Output& output : database().outputs()) {
    REACHDB_TRY(database().Scan(output.name,
                                [&](const Row& row) { changes.Write(output.name, true, row); }));
  }
  return changes.Commit();
}

Status Driver::Apply(UpdateReader& stream, ChangeWriter* changes, bool syncs_each) {
  Database::ChangeVisitor on_change;
  if (changes != nullptr) {
    on_change = [changes](const Output& output, bool added, const Row& row) {
      EraseProgress();
      changes->Write(output.name, added, row);
    };
  }
  // A count would get in the way of updates that are typed and of changes that are being read.
  const bool counts = !on_change && std::ranges::count(settings_.updates, "-") == 0;
  Transaction transaction;
  while (true) {
    REACHDB_ASSIGN(const bool more, stream.Next(transaction));
    if (!more) return {};
    if (settings_.options.wall_clock) REACHDB_TRY(RefuseTime(transaction));
    const Stopwatch stopwatch;
    REACHDB_TRY(database().Apply(transaction, on_change));
    if (syncs_each) REACHDB_TRY(database().Sync());
    figures_.commits.Add(stopwatch.seconds());
    if (counts) {
      ShowTransactions(figures_.commits.count());
    } else {
      EraseProgress();
    }
    if (changes != nullptr) REACHDB_TRY(changes->Commit());
  }
}

Statistics Driver::StatisticsIfWanted() {
  return figures_file_ ? database().statistics() : Statistics();
}

Status Driver::WriteFigures() {
  const bool may_be_partial = !settings_.options.cluster.where.empty() && database_;
  return WriteFigures(may_be_partial ? database().statistics() : StatisticsIfWanted());
}

Status Driver::WriteFigures(const Statistics& statistics) {
  if (figures_file_) {
    figures_file_->buffer() += ToJson(figures_, statistics);
    REACHDB_TRY(figures_file_->Flush());
  }
  return statistics.partial ? PartialAnswer() : Status();
}

}  // namespace reachdb
