#include <map>
#include <memory>
#include <new>
#include <optional>
#include <utility>

#include "cluster/network.h"
#include "cluster/node/answers.h"
#include "cluster/node/intake.h"
#include "cluster/node/share.h"
#include "engine/runtime.h"

namespace reachdb::cluster {
namespace {

constexpr double kPulseSeconds = 0.01;

template <typename T>
T OrAbort(Result<T> result) {
  if (!result.ok()) throw Abort(result.error());
  return *std::move(result);
}

// Obeys the coordinator, one command at a time.
class Servant {
 public:
  explicit Servant(Endpoint& endpoint)
      : endpoint_(endpoint), exchange_(endpoint, [this] { return TakeWorkDone(); }) {}

  // Until it is dismissed. Throws Disconnected, and Abort if it cannot go on.
  void Serve() {
    for (bool goes_on = true; goes_on;) {
      try {
        goes_on = Obey(exchange_.NextCommand());
      } catch (const Abort& abort) {
        Report(abort.error);
        if (!job_) throw;
      } catch (const std::bad_alloc&) {
        Report({"a node is out of memory", "a lower --max-memory stops the work sooner"});
      }
    }
  }

 private:
  // The base facts held under an earlier layout. They are kept until all their new holders have
  // them, so that a loss during a handover loses no more than any other.
  struct Estate {
    Layout layout;
    std::string facts;
  };

  bool Obey(const Letter& command) {
    if (command.kind == Say::kDismiss) return false;
    if (command.kind != Say::kSetUp && (!job_ || (command.kind != Say::kPlace && !share_))) {
      FailAsMalformed(kCoordinator);
    }
    BinaryReader body(command.body);
    switch (command.kind) {
      case Say::kSetUp:
        SetUp(command.body);
        break;
      case Say::kPlace:
        Place(body);
        break;
      case Say::kUpdates:
        Update(body);
        exchange_.Tell(Say::kTaken);
        break;
      case Say::kRead:
        Read(body);
        break;
      case Say::kKeep:
        Keep(body);
        break;
      case Say::kSeek:
        Seek(body);
        break;
      case Say::kPropagate:
        exchange_.Count(Seal(command.kind, command.step, command.body).size());
        Propagate(body);
        break;
      case Say::kCommit:
      case Say::kRollback:
        exchange_.Count(Seal(command.kind, command.step).size());
        EndTransaction(command.kind == Say::kCommit);
        break;
      case Say::kAsk:
        Answer(body);
        break;
      case Say::kNext:  // Of a step in which this node has failed.
        break;
      default:
        FailAsMalformed(kCoordinator);
    }
    return true;
  }

  void Report(const Error& error) {
    is_propagating_ = false;
    std::string body;
    Put(error, body);
    exchange_.Tell(Say::kFailed, body);
  }

  void SetUp(std::string_view body) {
    if (job_) FailAsMalformed(kCoordinator);
    auto job = std::make_unique<Job>(OrAbort(ReadJob(body)));
    localised_ = OrAbort(Localise(job->core, job->tactics));
    job_ = std::move(job);
  }

  void Place(BinaryReader& body) {
    const Layout layout = ReadLayout(body);
    if (!body.ok()) FailAsMalformed(kCoordinator);
    exchange_.SetPeers(layout, job_->schedule == Schedule::kBuffered ? job_->period : 0);
    if (!estate_) estate_ = Liquidate();
    const Estate& estate = *estate_;
    if (share_) rows_touched_before_ += share_->locale().workspace.rows_touched;
    share_.reset();
    work_reported_ = 0;
    is_loaded_ = false;
    failure_.reset();
    share_ = std::make_unique<Share>(*job_, localised_, layout, exchange_,
                                     [this](const Progress& progress) { return Pulse(progress); });
    bool has_sent = false;
    const auto send = [&] {
      if (!std::exchange(has_sent, true)) HandOver(estate, layout);
      return Tally();
    };
    exchange_.Settle(send, [&](uint32_t /*sender*/, BinaryReader& facts) { Inherit(facts); });
    estate_.reset();
  }

  // Until the load commits, its facts are all that there is to keep.
  Estate Liquidate() {
    if (!share_) return {};
    if (is_loaded_) share_->engine().Rollback();
    Estate estate = {.layout = share_->locale().layout};
    share_->ScanFacts(
        [&](RelationId relation, const Row& row) { Put(FactRecord{relation}, row, estate.facts); });
    return estate;
  }

  void HandOver(const Estate& estate, const Layout& layout) {
    std::vector<bool> is_mine_to_send;
    for (uint32_t owner = 0; owner < estate.layout.holders; ++owner) {
      is_mine_to_send.push_back(estate.layout.Survivor(owner, layout) == endpoint_.self());
    }
    Row row;
    for (BinaryReader facts(estate.facts); !facts.AtEnd();) {
      FactRecord record = ReadFactRecord(facts, row);
      const uint32_t slot = job_->slots.Of(row, share_->PartOf(record.relation).key);
      if (!is_mine_to_send[estate.layout.Holder(slot)]) continue;
      for (uint32_t copy = 0; copy < layout.copies(); ++copy) {
        record.is_spare = copy > 0;
        Put(record, row, exchange_.BatchFor(layout.Holder(slot, copy)));
        exchange_.Post(layout.Holder(slot, copy));
      }
    }
  }

  void Inherit(BinaryReader& facts) {
    for (Row row; !facts.AtEnd();) share_->Apply(ReadFactRecord(facts, row), row);
  }

  // The coordinator does not wait for the outcome, so a failure waits for Propagate.
  void Update(BinaryReader& records) {
    share_->engine().Begin();
    try {
      for (Row row; !failure_ && !records.AtEnd();) {
        const FactRecord record = ReadFactRecord(records, row);
        if (!records.ok()) FailAsMalformed(kCoordinator);
        const bool changed = share_->Apply(record, row);
        if (!changed && !is_loaded_ && !record.is_spare && !record.erases) {
          ++repeats_[record.relation];
        }
      }
    } catch (const Abort& abort) {
      failure_ = abort.error;
    } catch (const std::bad_alloc&) {
      failure_ = Error{"a node is out of memory"};
    }
  }

  void Read(BinaryReader& body) {
    std::vector<ReadingOrder> orders;
    while (!body.AtEnd()) orders.push_back(ReadReadingOrder(body));
    if (!body.ok() || !endpoint_.shares_files()) FailAsMalformed(kCoordinator);
    intake_ = ReadShares(orders, *share_);
    exchange_.Tell(Say::kReply, intake_.reports);
  }

  void Keep(BinaryReader& body) {
    Intake intake = std::exchange(intake_, {});
    while (!body.AtEnd()) {
      const uint64_t file = body.Varint();
      if (file >= intake.facts.size()) FailAsMalformed(kCoordinator);
      const std::string facts = std::move(intake.facts[file]);
      BinaryReader records(facts);
      Update(records);
    }
  }

  void Seek(BinaryReader& body) {
    const auto relation = static_cast<RelationId>(body.Varint());
    std::vector<Row> keys;
    while (!body.AtEnd()) body.ReadRow(keys.emplace_back());
    if (!body.ok()) FailAsMalformed(kCoordinator);
    share_->Seek(relation, std::move(keys));
  }

  void Propagate(BinaryReader& body) {
    if (failure_) throw Abort(*failure_);
    std::vector<RelationId> touched;
    while (!body.AtEnd()) touched.push_back(static_cast<RelationId>(body.Varint()));
    is_propagating_ = true;
    const Status status = share_->Propagate(touched);
    is_propagating_ = false;
    if (!status.ok()) throw Abort(status.error());
    std::string reply;
    PutVarint(share_->locale().workspace.watchdog.RowsHeld(), reply);
    for (const auto& [relation, count] : std::exchange(repeats_, {})) {
      PutVarint(relation, reply);
      PutVarint(count, reply);
    }
    exchange_.Tell(Say::kReply, reply);
  }

  // Any command that comes in the middle of a propagation abandons it.
  bool Pulse(const Progress& progress) {
    if (!is_propagating_) return true;
    if (endpoint_.now() < next_pulse_) return !exchange_.HasCommand();
    next_pulse_ = endpoint_.now() + kPulseSeconds;
    const Watchdog& watchdog = share_->locale().workspace.watchdog;
    std::string body;
    PutVarint(progress.rows, body);
    PutVarint(watchdog.BytesHeld(), body);
    PutString(progress.relation, body);
    exchange_.Tell(Say::kProgress, body);
    return !exchange_.HasCommand();
  }

  void EndTransaction(bool commits) {
    commits ? share_->engine().Commit() : share_->engine().Rollback();
    share_->SeekNothing();
    is_loaded_ = is_loaded_ || commits;
    failure_.reset();
  }

  void Answer(BinaryReader& body) {
    const Question question = ReadQuestion(body);
    if (!body.ok()) FailAsMalformed(kCoordinator);
    if (question.kind == Question::Kind::kAppend && !endpoint_.shares_files()) {
      FailAsMalformed(kCoordinator);
    }
    if (question.kind != Question::Kind::kFigures) {
      return exchange_.Tell(Say::kReply, AnswerFrom(*share_, question));
    }
    const Statistics mine = share_->engine().statistics();
    std::string reply;
    Put(Figures{.rows = mine.rows,
                .rows_touched = rows_touched_before_ + mine.rows_touched,
                .state_bytes = mine.state_bytes,
                .provenance_bytes = share_->locale().workspace.watchdog.provenance_bytes,
                .messages = exchange_.messages_sent(),
                .bytes = exchange_.bytes_sent()},
        reply);
    exchange_.Tell(Say::kReply, reply);
  }

  uint64_t TakeWorkDone() {
    if (!share_) return 0;
    const uint64_t work = share_->locale().workspace.watchdog.work();
    return work - std::exchange(work_reported_, work);
  }

  Endpoint& endpoint_;
  Exchange exchange_;
  std::unique_ptr<Job> job_;
  Localised localised_;
  std::unique_ptr<Share> share_;
  std::optional<Estate> estate_;  // Only while a handover is incomplete.
  Intake intake_;                 // From kRead until kKeep.

  bool is_loaded_ = false;
  bool is_propagating_ = false;
  std::optional<Error> failure_;
  std::map<RelationId, uint64_t> repeats_;  // Among the facts of the load.
  double next_pulse_ = 0;
  uint64_t work_reported_ = 0;
  uint64_t rows_touched_before_ = 0;  // Under earlier layouts.
};

}  // namespace

Status ServeAsNode(Endpoint& endpoint) try {
  Servant(endpoint).Serve();
  return {};
} catch (const Disconnected& end) {
  return end.status;
} catch (const Abort& abort) {
  return abort.error;
}

}  // namespace reachdb::cluster
