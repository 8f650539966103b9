#include "reachdb/database.h"

#include <memory>
#include <utility>

#include "base/check.h"
#include "base/memory.h"
#include "database/keeper.h"
#include "database/turn.h"
#include "durable/folder.h"
#include "durable/store.h"
#include "formats/text_file.h"
#include "formats/updates.h"
#include "rules/pipeline.h"

namespace reachdb {
namespace {

Result<Database> OpenWith(const ProgramText* program, Options& options, Keeper::Newness newness) {
  return WithinMemory([&] {
    auto folder = options.directory.empty() ? nullptr : durable::FolderOnDisk(options.directory);
    return Keeper::Open(program, std::move(options), std::move(folder), newness);
  });
}

}  // namespace

std::string_view Version() { return REACHDB_VERSION; }

Result<ProgramText> ProgramText::Read(const std::string& path,
                                      const std::function<void(const Error&)>& on_note) {
  return WithinMemory([&]() -> Result<ProgramText> {
    REACHDB_ASSIGN(Source source, ReadTextFile(path, on_note));
    return ProgramText{std::move(source.text), std::move(source.name)};
  });
}

Result<std::vector<Transaction>> ParseUpdates(std::string_view text, const std::string& name) {
  return WithinMemory([&]() -> Result<std::vector<Transaction>> {
    UpdateReader reader = UpdateReader::OfText(text, name);
    for (std::vector<Transaction> transactions;;) {
      Transaction next;
      REACHDB_ASSIGN(const bool more, reader.Next(next));
      if (!more) return transactions;
      transactions.push_back(std::move(next));
    }
  });
}

Result<Database> Database::Open(const ProgramText& program, Options options) {
  return OpenWith(&program, options, Keeper::Newness::kAllowed);
}

Result<Database> Database::Reopen(Options options, bool may_be_new) {
  if (options.directory.empty() && !may_be_new) return Error{"no folder was given to reopen"};
  return OpenWith(nullptr, options,
                  may_be_new ? Keeper::Newness::kAllowed : Keeper::Newness::kRefused);
}

Result<uint64_t> Database::Backup(const std::string& directory, const std::string& destination) {
  return WithinMemory([&] {
    return durable::Backup(*durable::FolderOnDisk(directory), durable::FolderOnDisk(destination));
  });
}

Result<std::string> Database::Plan(const ProgramText& program, Options options) {
  return WithinMemory([&] { return Keeper::Plan(program, std::move(options)); });
}

std::vector<std::string> Database::Rewrites() { return RewriteNames(); }

Database::Database(std::unique_ptr<Keeper> keeper) : keeper_(std::move(keeper)) {}
Database::Database(Database&& other) noexcept = default;
Database& Database::operator=(Database&& other) noexcept = default;
Database::~Database() = default;

Status Database::Commit(const Transaction& transaction, const ChangeVisitor& on_change) {
  REACHDB_ASSIGN(const uint64_t made, keeper_->Apply(transaction, on_change));
  return keeper_->Sync(made);
}

Result<uint64_t> Database::Apply(const Transaction& transaction, const ChangeVisitor& on_change) {
  return keeper_->Apply(transaction, on_change);
}

Status Database::Sync() { return keeper_->Sync(version()); }

Status Database::health() const {
  const Turn turn(*this);
  return keeper_->health();
}

Status Database::WhatIf(const Transaction& transaction, const ChangeVisitor& on_change) {
  return keeper_->WhatIf(transaction, on_change);
}

Result<uint64_t> Database::Subscribe(Subscriber subscriber, bool with_rows) {
  return keeper_->Subscribe(std::move(subscriber), with_rows);
}

void Database::Unsubscribe(uint64_t subscription) { keeper_->Unsubscribe(subscription); }

void Database::Interrupt() noexcept { keeper_->Interrupt(); }

const std::vector<Output>& Database::outputs() const {
  const Turn turn(*this);
  return DatabaseState::Of(*this).outputs();
}

Status Database::Scan(std::string_view name, const RowVisitor& visit) const {
  const Turn turn(*this);
  DatabaseState& state = DatabaseState::Of(*this);
  REACHDB_ASSIGN(const OutputReader* const reader, state.FindOutput(name));
  return WithinMemory([&] {
    reader->Scan(visit);
    return state.engine().health();
  });
}

Result<uint64_t> Database::Count(std::string_view name) const {
  const Turn turn(*this);
  REACHDB_ASSIGN(const OutputReader* const reader, DatabaseState::Of(*this).FindOutput(name));
  return turn.Vouch(Result<uint64_t>(reader->Count()));
}

std::vector<RelationInfo> Database::relations() const {
  const Turn turn(*this);
  return keeper_->asker().Relations();
}

Result<uint64_t> Database::Read(std::string_view name, const RowVisitor& visit,
                                const std::map<size_t, Value>& where) {
  const Turn turn(*this);
  REACHDB_TRY(WithinMemory([&] { return keeper_->asker().Read(name, visit, where); }));
  return version();
}

Result<Answer> Database::Ask(const ProgramText& question, size_t max_rows) {
  const Turn turn(*this);
  return WithinMemory([&] { return keeper_->asker().Ask(question, max_rows); });
}

std::vector<ProgramText> Database::program() const {
  const Turn turn(*this);
  std::vector<ProgramText> parts;
  for (const Source& part : keeper_->generation().manifest().recipe.parts) {
    parts.push_back({part.text, part.name});
  }
  return parts;
}

Status Database::Revise(const Revision& revision) { return keeper_->Revise(revision); }

uint64_t Database::version() const {
  const Turn turn(*this);
  return keeper_->generation().moment().version;
}

double Database::now() const {
  const Turn turn(*this);
  return Lifetimes::Seconds(keeper_->generation().moment().clock);
}

std::optional<double> Database::next_expiry() const {
  const Turn turn(*this);
  const double next = DatabaseState::Of(*this).facts().lifetimes().next_expiry();
  return next == Lifetimes::kForever ? std::nullopt : std::optional(Lifetimes::Seconds(next));
}

std::string Database::Explain() const {
  const Turn turn(*this);
  return DatabaseState::Of(*this).Explain();
}

Statistics Database::statistics() const {
  const Turn turn(*this);
  return DatabaseState::Of(*this).statistics();
}

}  // namespace reachdb
