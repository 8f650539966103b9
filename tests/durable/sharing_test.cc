// One database, many threads.

#include <atomic>
#include <set>
#include <thread>

#include "durable/helpers.h"
#include "reachdb/provenance.h"

namespace reachdb {
namespace {

void InThreads(int count, const std::function<void(int)>& work) {
  std::vector<std::jthread> threads;
  threads.reserve(count);
  for (int thread = 0; thread < count; ++thread) threads.emplace_back(work, thread);
}

// The disk is not for two threads at once, so it syncs only when every writer is waiting.
TEST(Writers, ShareTheirSyncs) {
  constexpr int kWriters = 16;
  SimulatedDisk disk;
  {
    Database database = Must(OpenOn(disk, {kClosure}));
    int syncs = 0;
    disk.before_sync = [&] {
      while (database.version() < kWriters) std::this_thread::yield();
      ++syncs;
    };
    InThreads(kWriters,
              [&](int n) { Must(database.Commit(Transaction().Insert("link", {n, -1}))); });
    EXPECT_LE(syncs, 2);
    disk.before_sync = nullptr;
  }
  disk.CutPower();
  EXPECT_EQ(Must(Must(ReopenOn(disk)).Count("reach")), 16U);
}

// A copy of an output, kept by subscribing.
struct Mirror {
  void Take(const Changes& changes) {
    if (changes.is_reset) rows.clear();
    EXPECT_TRUE(changes.version == version + 1 || (changes.is_reset && version == 0));
    version = changes.version;
    for (const auto& [name, changed] : changes.outputs) {
      for (const Row& row : changed.removed) EXPECT_EQ(rows.erase(Spaced(row)), 1U);
      for (const Row& row : changed.added) EXPECT_TRUE(rows.insert(Spaced(row)).second);
    }
  }

  std::set<std::string> rows;
  uint64_t version = 0;
};

TEST(Threads, SeeWholeTransactionsInOrder) {
  constexpr int kThreads = 4;
  Database database = Must(Database::Open({"both(X) :- left(X), right(X). left(-1). right(-1)."}));
  std::vector<Mirror> mirrors(kThreads);
  InThreads(kThreads, [&](int thread) {
    for (int step = 0; step < 20; ++step) {
      const int key = (thread * 100) + step;
      Must(database.Commit(Transaction()
                               .Insert("left", {key})
                               .Delete("left", {key - 3})
                               .Insert("right", {key})
                               .Delete("right", {key - 3})));
      EXPECT_EQ(Must(database.Ask({"?- left(X), !right(X)."})).count, 0U);
      EXPECT_TRUE(Must(Why(database, {"both", {key}})).holds());
      if (step == 10) Must(database.Revise({}));
      if (step != thread) continue;
      Must(database.Subscribe([&, thread](const Changes& told) { mirrors[thread].Take(told); },
                              true));
    }
  });
  for (const Mirror& mirror : mirrors) {
    EXPECT_EQ(mirror.version, kThreads * 21U);
    EXPECT_EQ(Lines(mirror.rows.begin(), mirror.rows.end()), Sorted(database, "both"));
  }
}

TEST(Subscribers, HearOnlyWhatIsDurable) {
  SimulatedDisk disk;
  Database database = Must(OpenOn(disk, {kClosure}));
  std::vector<uint64_t> heard;
  Must(database.Subscribe([&](const Changes& changes) { heard.push_back(changes.version); }));
  EXPECT_EQ(Must(database.Apply(Transaction().Insert("link", {1, 2}))), 1U);
  EXPECT_THAT(heard, IsEmpty());
  Must(database.Sync());
  Must(database.Apply(Transaction().Insert("link", {2, 3})));
  disk.FailAt(0, SimulatedDisk::Fault::kOnce);
  EXPECT_FALSE(database.Sync().ok());
  EXPECT_FALSE(database.Sync().ok());
  EXPECT_THAT(heard, ElementsAre(1));
}

TEST(Subscribers, MayCommitAndCancel) {
  Database database = Must(Database::Open({kClosure}));
  std::vector<uint64_t> heard;
  uint64_t first = 0;
  first = Must(database.Subscribe([&](const Changes&) {
    Feed(database, "+link(2, 3)");
    database.Unsubscribe(first);
  }));
  Must(database.Subscribe([&](const Changes& changes) { heard.push_back(changes.version); }));
  Feed(database, "+link(1, 2)\n+link(1, 2)");
  EXPECT_THAT(heard, ElementsAre(1, 2, 3));
}

TEST(Interrupt, CancelsOnlyTheCallUnderWay) {
  std::atomic<bool> is_busy = false;
  const Options options{.on_progress = [&](const Progress&) { return is_busy = true; }};
  Database database = Must(Database::Open({"n(X) :- seed(X). n(X + 1) :- n(X), X > 0."}, options));
  const auto interrupted = [&](const auto& call) {
    is_busy = false;
    const std::jthread other([&] {
      while (!is_busy) std::this_thread::yield();
      database.Interrupt();
    });
    return ErrorOf(call());
  };
  EXPECT_THAT(interrupted([&] { return database.Commit(Transaction().Insert("seed", {1})); }),
              HasSubstr("cancelled"));
  EXPECT_THAT(interrupted([&] { return database.Ask({"m(0). m(X + 1) :- m(X). ?- m(X)."}); }),
              HasSubstr("cancelled"));
  database.Interrupt();
  is_busy = false;
  EXPECT_EQ(Must(database.Ask({"m(0). m(X + 1) :- m(X), X < 99999. ?- m(X)."}, 0)).count, 100'000U);
  EXPECT_TRUE(is_busy);
  EXPECT_THAT(Sorted(database, "n"), IsEmpty());
}

}  // namespace
}  // namespace reachdb
