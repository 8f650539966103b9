#include "cluster/coordinator/coordinator.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "cluster/coordinator/reading.h"
#include "cluster/coordinator/ticker.h"
#include "cluster/transports/connect.h"
#include "rules/printing.h"

namespace reachdb::cluster {
namespace {

constexpr std::chrono::milliseconds kTendingPeriod(100);
// A smaller load waits for Propagate, so that a program can be planned with no nodes at hand.
constexpr size_t kHeldLoadBytes = 16U << 20;

}  // namespace

Coordinator::Coordinator(const Program& core, const KeyColumns& keys, Engine::Settings engine,
                         ClusterSettings settings, const Watchdog& limits)
    : core_(core), engine_(std::move(engine)), settings_(std::move(settings)), limits_(limits) {
  for (const auto& [name, relation] : core.relations) {
    names_.push_back(name);
    keys_.push_back(keys.at(name));
  }
}

Status Coordinator::health() const {
  const std::scoped_lock lock(mutex_);
  return health_;
}

bool Coordinator::has_started() const {
  const std::scoped_lock lock(mutex_);
  return roster_.has_value();
}

Statistics Coordinator::statistics() const {
  const std::scoped_lock lock(mutex_);
  return {.simulated_seconds = simulated_seconds_, .partial = is_partial_};
}

void Coordinator::Break(Error cause) {
  const std::scoped_lock lock(mutex_);
  if (health_.ok()) health_ = std::move(cause);
}

// Runs `attempt` on nodes that are up to date, and again each time that one is lost.
Status Coordinator::Persist(absl::FunctionRef<void()> attempt) {
  while (health_.ok()) {
    try {
      if (!roster_) Start();
      FlushAll();
      if (roster_->HasChanged()) Recover();
      attempt();
      return {};
    } catch (const NodeLost&) {
      continue;
    } catch (const Breakdown& breakdown) {
      Break(breakdown.error);
    } catch (const Abort& abort) {
      if (!is_recovering_) return abort.error;
      Break(abort.error);
    } catch (const std::bad_alloc&) {
      Break({"the coordinator is out of memory"});
    }
  }
  return health_;
}

void Coordinator::Start() {
  FactsByRelation facts;
  Row row;
  for (BinaryReader records(log_); NeedsSurvey(settings_) && !records.AtEnd();) {
    const FactRecord record = ReadFactRecord(records, row);
    if (!record.erases) facts[names_[record.relation]].push_back(row);
  }
  const Result<Survey> survey = MakeSurvey(settings_, core_, facts);
  if (!survey.ok()) throw Breakdown(survey.error());
  for (const auto& [key, slot] : survey->homes) slots_.chosen[Slots::Fingerprint(key)] = slot;
  Result<std::unique_ptr<Network>> network = Connect(settings_, *survey);
  if (!network.ok()) throw Breakdown(network.error());
  std::string job;
  Put(Job{.strategy = engine_.strategy,
          .shipping = engine_.shipping,
          .limits = engine_.limits,
          .schedule = settings_.schedule,
          .period = settings_.period,
          .variants = settings_.variants,
          .tactics = settings_.tactics,
          .slots = slots_},
      core_, job);
  roster_.emplace(*std::move(network), std::move(job));
  if (settings_.transport == Transport::kNats)
    tender_ = StartTicker(kTendingPeriod, [this] { Tend(); });
}

// So that a worker can leave, and a lost one's facts are copied again, while no updates come.
void Coordinator::Tend() {
  const std::unique_lock lock(mutex_, std::try_to_lock);
  if (lock && is_loaded_ && log_.empty()) static_cast<void>(Persist([] {}));
}

void Coordinator::TellNotes() {
  for (const Error& note : std::exchange(notes_, {})) {
    if (engine_.on_note) engine_.on_note(note);
  }
}

// A failure here leaves the nodes without their committed state, and so is final.
void Coordinator::Recover() {
  is_recovering_ = true;
  Place();
  if (is_loaded_) {
    Compute();
    Broadcast(Say::kCommit);
  }
  RouteLog();
  if (!is_loaded_) log_ = std::string();
  FlushAll();
  if (is_propagated_) Compute();
  is_recovering_ = false;
}

void Coordinator::Place() {
  const Layout next = roster_->Arrange(settings_.replicas);
  std::string body;
  Put(next, body);
  for (const NodeId node : next.nodes) roster_->Send(node, Say::kPlace, body);
  Collect(next.nodes.size(), /*may_give_up=*/false);
  roster_->StartStep();
  for (const NodeId node : next.nodes) roster_->Send(node, Say::kNext);
  roster_->DismissLeavers(next);

  bool loses_facts = false;
  for (uint32_t owner = 0; owner < layout_.holders; ++owner) {
    loses_facts = loses_facts || !layout_.Survivor(owner, next);
  }
  is_partial_ = is_partial_ || loses_facts;
  layout_ = next;
  batches_.assign(next.holders, {});
  const size_t lost = roster_->lost_count() - std::exchange(losses_noted_, roster_->lost_count());
  if (lost == 0) return;
  notes_.push_back(
      {fmt::format("lost {}, and went on with {}{}", Counted(lost, "node"), next.holders,
                   loses_facts ? "; some facts had no other copy, so answers are partial"
                               : "; no fact was lost")});
}

void Coordinator::Update(FactRecord record, std::span<const Value> row) {
  const std::scoped_lock lock(mutex_);
  touched_.insert(record.relation);
  if (!roster_ && log_.size() > kHeldLoadBytes && !NeedsSurvey(settings_))
    static_cast<void>(Persist([] {}));
  if (!health_.ok()) return;
  if (is_loaded_ || !roster_) Put(record, row, log_);
  try {
    if (roster_) Route(record, row);
  } catch (const Breakdown& breakdown) {
    Break(breakdown.error);
  }
}

// Only MPI's nodes share files, and none of those is ever replaced.
Result<SharedReports> Coordinator::LoadInShares(std::span<const SharedInput> inputs) {
  const std::scoped_lock lock(mutex_);
  if (settings_.transport != Transport::kMpi || NeedsSurvey(settings_)) {
    return SharedReports(inputs.size());
  }
  ReadingPlan plan(inputs);
  if (plan.empty()) return plan.reports();
  for (const SharedInput& input : inputs) touched_.insert(input.relation);
  REACHDB_TRY(Persist([&] {
    Broadcast(Say::kRead, plan.Deal(layout_.holders));
    Collect(layout_.holders, /*may_give_up=*/true);
    Broadcast(Say::kNext);
    Broadcast(Say::kKeep, plan.Judge(Collect(layout_.holders, /*may_give_up=*/true)));
  }));
  return plan.reports();
}

void Coordinator::Route(FactRecord record, std::span<const Value> row) {
  const uint32_t slot = slots_.Of(row, keys_[record.relation]);
  for (uint32_t copy = 0; copy < layout_.copies(); ++copy) {
    const uint32_t position = layout_.Holder(slot, copy);
    record.is_spare = copy > 0;
    Put(record, row, batches_[position]);
    if (batches_[position].size() >= kBatchBytes) Flush(position);
  }
}

void Coordinator::RouteLog() {
  Row row;
  for (BinaryReader records(log_); !records.AtEnd();) {
    const FactRecord record = ReadFactRecord(records, row);
    Route(record, row);
  }
}

void Coordinator::Flush(uint32_t position) {
  if (batches_[position].empty()) return;
  roster_->SendUpdates(layout_.nodes[position], batches_[position]);
  batches_[position].clear();
}

void Coordinator::FlushAll() {
  for (uint32_t position = 0; position < batches_.size(); ++position) Flush(position);
}

void Coordinator::Seek(RelationId relation, std::span<const Row> keys) {
  const std::scoped_lock lock(mutex_);
  sought_.clear();
  PutVarint(relation, sought_);
  for (const Row& key : keys) PutRow(key, sought_);
}

Status Coordinator::Propagate() {
  const std::scoped_lock lock(mutex_);
  bool is_announced = false;
  Status status = Persist([&] {
    if (!std::exchange(is_announced, true)) {
      roster_->network().Announce(Network::Activity::kTransaction);
    }
    Compute();
  });
  is_propagated_ = status.ok();
  TellNotes();
  return status;
}

// All nodes take the same steps. Each ends when all are done, and the last when all reply.
void Coordinator::Compute() {
  const double started = roster_->network().simulated_seconds();
  std::string body;
  for (const RelationId relation : touched_) PutVarint(relation, body);
  loads_.clear();
  if (!sought_.empty()) Broadcast(Say::kSeek, sought_);
  Broadcast(Say::kPropagate, body);
  std::vector<Letter> letters = Collect(layout_.holders, !is_recovering_);
  for (; letters.front().kind == Say::kDone; letters = Collect(layout_.holders, !is_recovering_)) {
    Tally tally;
    for (const Letter& letter : letters) {
      BinaryReader reader(letter.body);
      tally += ReadTally(reader);
    }
    body.clear();
    Put(tally, body);
    Broadcast(Say::kNext, body);
  }
  simulated_seconds_ += roster_->network().simulated_seconds() - started;

  uint64_t rows = 0;
  std::map<RelationId, uint64_t> repeats;
  for (const Letter& letter : letters) {
    BinaryReader reader(letter.body);
    for (rows += reader.Varint(); !reader.AtEnd();) {
      uint64_t& count = repeats[static_cast<RelationId>(reader.Varint())];
      count += reader.Varint();
    }
  }
  limits_.CheckRows(rows);
  NoteRepeats(repeats);
}

void Coordinator::NoteRepeats(const std::map<RelationId, uint64_t>& repeats) {
  for (const auto& [relation, count] : repeats) {
    if (relation >= names_.size()) continue;
    notes_.push_back(
        {fmt::format("{} of {} repeated; a relation is a set, and holds each row once",
                     Counted(count, "row"), Quoted(ShownName(core_, names_[relation])))});
  }
}

void Coordinator::Broadcast(Say kind, std::string_view body) {
  roster_->StartStep();
  for (uint32_t position = 0; position < layout_.holders; ++position) {
    roster_->Send(layout_.nodes[position], kind, body);
  }
}

// So many letters that end a node's part in this step, in the order of the nodes.
std::vector<Letter> Coordinator::Collect(size_t count, bool may_give_up) {
  std::vector<Letter> letters;
  while (letters.size() < count) {
    std::optional<Letter> letter = roster_->Await();
    if (!letter || letter->kind == Say::kProgress) {
      if (may_give_up) Watch(letter);
    } else if (letter->kind == Say::kFailed) {
      BinaryReader reader(letter->body);
      throw Abort(ReadError(reader));
    } else {
      letters.push_back(*std::move(letter));
      if (letters.back().kind != letters.front().kind)
        throw Breakdown({"the nodes are out of step"});
    }
  }
  std::ranges::sort(letters, {}, &Letter::from);
  return letters;
}

// Each node checks its own rows, memory and time. Simulated nodes also share one memory.
void Coordinator::Watch(const std::optional<Letter>& progress) {
  if (progress) {
    BinaryReader reader(progress->body);
    loads_[progress->from] = {.rows = reader.Varint(), .bytes = reader.Varint()};
    subject_ = reader.String();
  }
  Load total;
  for (const auto& [node, load] : loads_)
    total = {total.rows + load.rows, total.bytes + load.bytes};
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - began_;
  try {
    limits_.CheckRows(total.rows);
    if (settings_.transport == Transport::kSimulator) limits_.CheckBytes(total.bytes);
    limits_.CheckSeconds(elapsed.count());
  } catch (Abort& abort) {
    if (subject_.empty()) throw;
    abort.error.message =
        fmt::format("while computing {}: {}", Quoted(subject_), abort.error.message);
    throw;
  }
  if (engine_.on_progress && !engine_.on_progress({subject_, total.rows, elapsed.count()})) {
    throw Abort(Error{"cancelled"});
  }
}

// Messages keep their order, so every node that lives ends the transaction before it hears more.
void Coordinator::EndTransaction(Say how) {
  const std::scoped_lock lock(mutex_);
  for (std::string& batch : batches_) batch.clear();
  if (roster_ && health_.ok()) Broadcast(how);
  is_loaded_ = is_loaded_ || how == Say::kCommit;
  log_ = std::string();
  touched_.clear();
  sought_.clear();
  loads_.clear();
  is_propagated_ = false;
}

Result<std::vector<Letter>> Coordinator::Ask(const Question& question) {
  const std::scoped_lock lock(mutex_);
  std::string body;
  Put(question, body);
  std::vector<Letter> answers;
  REACHDB_TRY(Persist([&] {
    Broadcast(Say::kAsk, body);
    answers = Collect(layout_.holders, question.kind == Question::Kind::kDerivations);
  }));
  TellNotes();
  return answers;
}

Status Coordinator::AskInTurn(Question question, absl::FunctionRef<void(const Letter&)> visit) {
  const std::scoped_lock lock(mutex_);
  Layout reading;
  uint32_t read = 0;
  do {
    std::vector<Letter> answers;
    REACHDB_TRY(Persist([&] {
      if (read == 0) roster_->network().Announce(Network::Activity::kReading);
      if (reading.nodes != layout_.nodes || reading.holders != layout_.holders) {
        if (read > 0) question.passed.push_back({reading.holders, std::exchange(read, 0)});
        reading = layout_;
      }
      std::string body;
      Put(question, body);
      roster_->StartStep();
      roster_->Send(layout_.nodes[read], Say::kAsk, body);
      answers = Collect(1, /*may_give_up=*/false);
    }));
    visit(answers.front());
  } while (++read < reading.holders);
  TellNotes();
  return {};
}

}  // namespace reachdb::cluster
