#include "server/follower.h"

#include <filesystem>
#include <future>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>

#include "base/check.h"
#include "base/memory.h"
#include "base/wall_clock.h"
#include "formats/updates.h"

namespace reachdb::server {

struct Follower::Lifeline {
  // Calls `step` unless the Follower is gone, and tells whether it did.
  bool IfAttached(const std::function<void()>& step) {
    const std::lock_guard lock(mutex);
    if (clerk != nullptr) step();
    return clerk != nullptr;
  }

  // False if the server has stopped.
  Result<bool> Commit(const Transaction& transaction) {
    REACHDB_TRY(RefuseTime(transaction));
    Status applied;
    const auto status = std::make_shared<std::promise<int>>();
    Clerk::Job job{
        .work = [&](Clerk& on) -> Result<Response> {
          const Result<uint64_t> version = on.Apply(transaction);
          if (version.ok()) return Response();
          applied = version.error();
          return version.error();
        },
        .respond = [status](const Response& response) { status->set_value(response.status); },
        .writes = true};
    std::future<int> outcome = status->get_future();
    if (!IfAttached([&] { clerk->Submit(std::move(job)); })) return false;
    if (const int code = outcome.get(); code == 500 || code == 503) return false;
    REACHDB_TRY(applied);
    return true;
  }

  Status Drain(const std::string& path) {
    const auto note = [this](const Error& text) { IfAttached([&] { on_note(text); }); };
    REACHDB_ASSIGN(UpdateReader reader, UpdateReader::Open(path, note));
    for (Transaction transaction;;) {
      REACHDB_ASSIGN(const bool more, reader.Next(transaction));
      if (!more) return {};
      REACHDB_ASSIGN(const bool goes_on, Commit(transaction));
      if (!goes_on) return {};
    }
  }

  Clerk* clerk;
  Listener on_note;
  Listener on_error;
  std::mutex mutex;
};

Follower::Follower(Clerk& clerk, Listener on_note, Listener on_error)
    : lifeline_(new Lifeline{&clerk, std::move(on_note), std::move(on_error)}) {}

Follower::~Follower() {
  lifeline_->IfAttached([this] { lifeline_->clerk = nullptr; });
}

Status Follower::Follow(const std::string& path) {
  std::error_code ignored;
  if (path != "-" && !std::filesystem::is_other(path, ignored)) return lifeline_->Drain(path);
  std::thread([lifeline = lifeline_, path] {
    const Status drained = WithinMemory([&] { return lifeline->Drain(path); });
    if (!drained.ok()) lifeline->IfAttached([&] { lifeline->on_error(drained.error()); });
  }).detach();
  return {};
}

}  // namespace reachdb::server
