#include "mpi/rank.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <numeric>
#include <string>
#include <thread>

#include "base/check.h"
#include "reachdb/database.h"

namespace reachdb::cluster::mpi {
namespace {

constexpr double kSecondsBetweenPulses = 0.1;
// A member that waits polls without rest at first, then rests for a share of its wait so far.
constexpr double kEagerSeconds = 100e-6;
constexpr double kShareOfWaitToRest = 0.125;
constexpr double kLongestRestSeconds = 2e-3;

[[noreturn]] void AbortJob(const Error& error) {
  std::fputs(error.ToString().c_str(), stderr);
  MPI_Abort(MPI_COMM_WORLD, 1);
  std::_Exit(1);
}

// Gives this process's rank.
int StartMpi() {
  int threading = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &threading);
  if (threading < MPI_THREAD_SERIALIZED) AbortJob({"this MPI does not allow threads"});
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  std::string release(Version());
  release.resize(32);
  MPI_Bcast(release.data(), static_cast<int>(release.size()), MPI_CHAR, 0, MPI_COMM_WORLD);
  release.resize(std::min(release.find('\0'), release.size()));
  if (release == Version()) return rank;
  AbortJob({fmt::format("rank {} is reachdb {}, and rank 0 is {}", rank, Version(), release),
            "run the same release of reachdb on every machine"});
}

int CountRanks() {
  int count = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &count);
  return count;
}

}  // namespace

class Rank::NodeEnd final : public Endpoint {
 public:
  NodeEnd(Rank& rank, uint32_t job, Mailbox& mailbox) : rank_(rank), job_(job), mailbox_(mailbox) {}

  NodeId self() const override { return rank_.number_ + 1; }
  bool shares_files() const override { return true; }
  void Send(NodeId to, std::string message) override {
    rank_.Send({{Letter::Kind::kMessage, job_, self(), to}, std::move(message)});
  }
  Result<std::optional<Event>> Receive(double seconds) override {
    return rank_.Receive(mailbox_, seconds);
  }

 private:
  Rank& rank_;
  uint32_t job_;
  Mailbox& mailbox_;
};

class Rank::CoordinatorEnd final : public Network {
 public:
  CoordinatorEnd(Rank& rank, uint32_t job, std::shared_ptr<Mailbox> mailbox)
      : rank_(rank), job_(job), mailbox_(std::move(mailbox)) {
    rank_.Broadcast(Letter::Kind::kOpen, job_);
  }
  ~CoordinatorEnd() override { rank_.Broadcast(Letter::Kind::kClose, job_); }

  std::vector<NodeId> nodes() const override {
    std::vector<NodeId> all(rank_.count_);
    std::iota(all.begin(), all.end(), 1);
    return all;
  }
  void Send(NodeId to, std::string message) override {
    rank_.Send({{Letter::Kind::kMessage, job_, kCoordinator, to}, std::move(message)});
  }
  Result<std::optional<Event>> Receive(double seconds) override {
    return rank_.Receive(*mailbox_, seconds);
  }

 private:
  Rank& rank_;
  uint32_t job_;
  std::shared_ptr<Mailbox> mailbox_;
};

Rank::Rank(NodeBody body)
    : body_(std::move(body)),
      number_(StartMpi()),
      count_(CountRanks()),
      exchange_(count_),
      silent_seconds_(count_) {}

std::unique_ptr<Network> Rank::Connect(const ClusterSettings& settings) {
  std::unique_lock lock(mutex_);
  patience_ = settings.wait_seconds;
  const uint32_t job = ++last_job_;
  std::shared_ptr<Mailbox> mailbox = MailboxOf(job, kCoordinator);
  lock.unlock();
  return std::make_unique<CoordinatorEnd>(*this, job, std::move(mailbox));
}

void Rank::Serve() {
  while (true) {
    std::this_thread::sleep_for(std::chrono::duration<double>(kLongestRestSeconds));
    const std::lock_guard lock(mutex_);
    Poll();
    if (has_ended_) return;
  }
}

// The mutex is never given back, which keeps the nodes away from MPI.
void Rank::Exit(int status) {
  std::fflush(nullptr);
  if (number_ == 0) Broadcast(Letter::Kind::kEnd, 0);
  mutex_.lock();
  if (silence_) MPI_Abort(MPI_COMM_WORLD, std::max(status, 1));
  exchange_.Drain();
  MPI_Finalize();
  std::_Exit(status);
}

void Rank::Send(Letter letter) {
  const int rank = static_cast<int>(std::max<NodeId>(letter.envelope.to, 1) - 1);
  const std::lock_guard lock(mutex_);
  if (rank == number_) return Take(std::move(letter));
  if (rank >= 0 && rank < count_) exchange_.Send(rank, std::move(letter));
}

Result<std::optional<Event>> Rank::Receive(Mailbox& mailbox, double seconds) {
  const double begun = SteadySeconds();
  while (true) {
    TryToPoll();
    const double waited = SteadySeconds() - begun;
    const double rest =
        std::min({waited * kShareOfWaitToRest, kLongestRestSeconds, seconds - waited});
    Result<std::optional<Event>> event = mailbox.Take(waited < kEagerSeconds ? 0 : rest);
    if (!event.ok() || event->has_value() || waited >= seconds) return event;
    std::this_thread::yield();
  }
}

void Rank::TryToPoll() {
  if (const std::unique_lock lock(mutex_, std::try_to_lock); lock) Poll();
}

void Rank::Broadcast(Letter::Kind kind, uint32_t job) {
  for (NodeId node = count_; node != kCoordinator; --node) Send({{kind, job, kCoordinator, node}});
}

void Rank::Work(uint32_t job, const std::shared_ptr<Mailbox>& mailbox) {
  NodeEnd end(*this, job, *mailbox);
  const Status served = RunNode(body_, end);
  if (served.ok()) return;
  Send({{Letter::Kind::kFailure, job, end.self(), kCoordinator}, served.error().message});
}

void Rank::Poll() {
  exchange_.Poll([this](int rank, Letter letter) {
    silent_seconds_[rank] = 0;
    Take(std::move(letter));
  });
  if (clock_.since_lap() >= kSecondsBetweenPulses) CheckPulses();
}

void Rank::Take(Letter letter) {
  const auto [kind, job, from, to] = letter.envelope;
  has_ended_ = has_ended_ || kind == Letter::Kind::kEnd;
  if (job == 0 || closed_jobs_.contains(job)) return;
  const std::shared_ptr<Mailbox> mailbox = MailboxOf(job, to);
  if (kind == Letter::Kind::kMessage) {
    mailbox->Post({.peer = from, .message = std::move(letter.body)});
  } else if (kind == Letter::Kind::kOpen) {
    std::thread(&Rank::Work, this, job, mailbox).detach();
  } else if (kind == Letter::Kind::kFailure) {
    mailbox->Fail({fmt::format("rank {} failed: {}", from - 1, letter.body)});
  } else if (kind == Letter::Kind::kClose) {
    mailbox->Post({Event::Kind::kLost, kCoordinator});
    closed_jobs_.insert(job);
    mailboxes_.erase({job, to});
    mailboxes_.erase({job, kCoordinator});
  }
}

// mpirun ends the job when a rank dies, but not when one hangs.
void Rank::CheckPulses() {
  const double lap = clock_.Lap();
  if (number_ != 0) return exchange_.Send(0, {{Letter::Kind::kPulse}});
  for (int rank = 1; rank < count_ && !silence_; ++rank) {
    silent_seconds_[rank] += lap;
    if (silent_seconds_[rank] < patience_) continue;
    silence_ = Error{fmt::format("rank {} has been silent for {:g} s", rank, patience_),
                     "--wait sets how long a rank may be"};
  }
  if (!silence_) return;
  for (const auto& [address, mailbox] : mailboxes_) mailbox->Fail(*silence_);
}

std::shared_ptr<Mailbox> Rank::MailboxOf(uint32_t job, NodeId member) {
  std::shared_ptr<Mailbox>& mailbox = mailboxes_[{job, member}];
  if (!mailbox) mailbox = std::make_shared<Mailbox>();
  return mailbox;
}

}  // namespace reachdb::cluster::mpi
