#include "reachdb/database.h"

#include <utility>

#include "base/check.h"
#include "database/input_files.h"
#include "database/parsing.h"
#include "database/state.h"
#include "formats/text_file.h"
#include "rules/pipeline.h"

namespace reachdb {
namespace {

// A database with its base facts in, and nothing yet derived.
Result<std::unique_ptr<DatabaseState>> Prepare(const ProgramText& text, Options options,
                                               InputFiles::Missing missing) {
  if (!options.on_note) options.on_note = [](const Error&) {};
  REACHDB_ASSIGN(InputFiles files, InputFiles::Find(options));
  REACHDB_ASSIGN(Program program, ParseProgram(text, options, files));
  REACHDB_ASSIGN(auto state, DatabaseState::Create(std::move(program), options));
  REACHDB_TRY(state->Load(files, missing));
  return state;
}

}  // namespace

std::string_view Version() { return REACHDB_VERSION; }

Result<ProgramText> ProgramText::Read(const std::string& path,
                                      const std::function<void(const Error&)>& on_note) {
  REACHDB_ASSIGN(Source source, ReadTextFile(path, on_note));
  return ProgramText{std::move(source.text), std::move(source.name)};
}

Result<Database> Database::Open(const ProgramText& program, Options options) {
  REACHDB_ASSIGN(auto state, Prepare(program, std::move(options), InputFiles::Missing::kFail));
  REACHDB_TRY(state->Compute());
  return Database(std::move(state));
}

Result<std::string> Database::Plan(const ProgramText& program, Options options) {
  REACHDB_ASSIGN(const auto state,
                 Prepare(program, std::move(options), InputFiles::Missing::kLeaveEmpty));
  return state->Explain();
}

std::vector<std::string> Database::Rewrites() { return RewriteNames(); }

Database::Database(std::unique_ptr<DatabaseState> state) : state_(std::move(state)) {}
Database::Database(Database&& other) noexcept = default;
Database& Database::operator=(Database&& other) noexcept = default;
Database::~Database() = default;

Status Database::Commit(const Transaction& transaction, const ChangeVisitor& on_change) {
  return state_->Commit(transaction, on_change);
}

Status Database::WhatIf(const Transaction& transaction, const ChangeVisitor& on_change) {
  return state_->WhatIf(transaction, on_change);
}

const std::vector<Output>& Database::outputs() const { return state_->outputs(); }

Status Database::Scan(std::string_view name, const RowVisitor& visit) const {
  REACHDB_ASSIGN(const OutputReader* const reader, state_->FindOutput(name));
  reader->Scan(visit);
  return {};
}

Result<uint64_t> Database::Count(std::string_view name) const {
  REACHDB_ASSIGN(const OutputReader* const reader, state_->FindOutput(name));
  return reader->Count();
}

std::string Database::Explain() const { return state_->Explain(); }

Statistics Database::statistics() const { return state_->statistics(); }

}  // namespace reachdb
