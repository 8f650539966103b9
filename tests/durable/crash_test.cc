// A fault is moved through a workload one operation at a time, and then through its recovery.

#include <cmath>
#include <map>
#include <set>

#include "durable/helpers.h"
#include "durable/starving.h"

namespace reachdb {
namespace {

using Fault = SimulatedDisk::Fault;

// What a database should hold at one version.
struct Expected {
  std::map<Row, double> links;  // With their expiries.
  double clock = 0;
  bool is_backward = false;

  void Apply(const Transaction& transaction) {
    clock = transaction.time.value_or(clock);
    std::erase_if(links, [&](const auto& link) { return link.second <= clock; });
    for (const Update& update : transaction.updates) {
      links[update.row] = clock + update.lifetime.value_or(HUGE_VAL);
      if (update.kind == Update::Kind::kDelete) links.erase(update.row);
    }
  }
};

ProgramText Direction(bool is_backward) {
  return {is_backward ? "view(Y, X) :- link(X, Y)." : "view(X, Y) :- link(X, Y)."};
}

void ExpectHolds(const Database& database, const Expected& expected) {
  std::set<Row> wanted;
  double next_expiry = HUGE_VAL;
  for (const auto& [row, expiry] : expected.links) {
    wanted.insert(expected.is_backward ? Row{row[1], row[0]} : row);
    next_expiry = std::min(next_expiry, expiry);
  }
  std::set<Row> held;
  Must(database.Scan("view", [&](const Row& row) { held.insert(row); }));
  EXPECT_TRUE(held == wanted) << held.size() << " rows for " << wanted.size();
  EXPECT_EQ(database.now(), expected.clock);
  EXPECT_EQ(database.next_expiry().value_or(HUGE_VAL), next_expiry);
}

// Drives a database through failures, and remembers what each version may be.
class Bookkeeper {
 public:
  void RunWorkload(SimulatedDisk& disk) {
    Result<Database> database = OpenOn(disk, Direction(false));
    if (!database.ok()) return;
    const std::string bulk(140'000, 'x');  // Two of these bring on a compaction.
    Commit(*database, Transaction().Insert("link", {1, 2}).Insert("link", {2, 3}, 10));
    Commit(*database, Transaction{.time = 4}.Insert("link", {3, 4}, 20).Delete("link", {1, 2}));
    Apply(*database, Transaction().Insert("link", {5, 6}));
    Apply(*database, Transaction().Insert("link", {6, 7}).Insert("link", {3, 4}, 30));
    Commit(*database, Transaction().Delete("link", {5, 6}));
    Reverse(*database);
    Commit(*database, Transaction{.time = 10});
    Commit(*database, Transaction().Insert("link", {8, bulk}));
    Apply(*database, Transaction().Delete("link", {8, bulk}));
    Commit(*database, Transaction().Insert("link", {9, 1}, 5));
    Apply(*database, Transaction().Insert("link", {9, 2}));
    if (database->health().ok()) ExpectHolds(*database, versions_.back());
  }

  // Opens the database and writes to it, as far as the disk allows.
  bool Recover(SimulatedDisk& disk) {
    Result<Database> database =
        disk.Has(kDataName) ? ReopenOn(disk) : OpenOn(disk, Direction(false));
    if (!database.ok()) return false;
    const uint64_t version = database->version();
    EXPECT_GE(version, acknowledged_);
    if (version >= versions_.size()) throw std::runtime_error("a version that was never made");
    ExpectHolds(*database, versions_[version]);
    versions_.resize(version + 1);
    acknowledged_ = version;  // What has been seen after a recovery is never taken back.
    Commit(*database, Transaction().Insert("link", {"after", static_cast<int64_t>(version)}));
    return true;
  }

  void Commit(Database& database, const Transaction& transaction) {
    if (Apply(database, transaction) && database.Sync().ok()) acknowledged_ = versions_.size() - 1;
  }

  void Reverse(Database& database) {
    Expected next = versions_.back();
    next.is_backward = !next.is_backward;
    const Revision revision{.program = {{Direction(next.is_backward)}}};
    if (Try(database, next, [&] { return database.Revise(revision).ok(); })) {
      acknowledged_ = versions_.size() - 1;
    }
  }

  const Expected& expected() const { return versions_.back(); }
  // Makes that allocation fail, within the next call to the database.
  void StarveAt(long allocation) { starve_at_ = allocation; }
  bool starved() const { return starved_; }

 private:
  bool Apply(Database& database, const Transaction& transaction) {
    Expected next = versions_.back();
    next.Apply(transaction);
    return Try(database, next, [&] { return database.Apply(transaction).ok(); });
  }

  // A failure that leaves the database healthy must leave no trace. Any other may.
  bool Try(Database& database, const Expected& next, const std::function<bool()>& change) {
    const bool was_healthy = database.health().ok();
    allocations_left = std::exchange(starve_at_, -1);
    const bool is_starving = allocations_left >= 0;
    const bool succeeded = change();
    starved_ = std::exchange(allocations_left, -1) < 0 && is_starving;
    EXPECT_TRUE(was_healthy || !succeeded);
    if (succeeded || (was_healthy && !database.health().ok())) versions_.push_back(next);
    return succeeded;
  }

  std::vector<Expected> versions_ = {{}};
  uint64_t acknowledged_ = 0;
  long starve_at_ = -1;
  bool starved_ = false;
};

size_t OperationsOfWorkload() {
  SimulatedDisk disk;
  Bookkeeper().RunWorkload(disk);
  EXPECT_LT(disk.TotalBytes(), 100'000U) << "the workload was meant to be compacted";
  return disk.operations();
}

void ExpectRecovers(SimulatedDisk& disk, Bookkeeper& books) {
  disk.Mend();
  ASSERT_TRUE(books.Recover(disk)) << ErrorOf(ReopenOn(disk));
  disk.CutPower();
  ASSERT_TRUE(books.Recover(disk)) << ErrorOf(ReopenOn(disk));
}

struct Accident {
  const char* name;
  Fault fault;
  bool cuts_power;
};

class Crashes : public testing::TestWithParam<Accident> {};

TEST_P(Crashes, LoseNothingThatWasAcknowledged) {
  const size_t operations = OperationsOfWorkload();
  for (size_t operation = 0; operation <= operations && !HasFailure(); ++operation) {
    SCOPED_TRACE("operation " + std::to_string(operation));
    SimulatedDisk disk(operation);
    Bookkeeper books;
    disk.FailAt(operation, GetParam().fault);
    books.RunWorkload(disk);
    if (GetParam().cuts_power) disk.CutPower();
    ExpectRecovers(disk, books);
  }
}

// Each recovery starts from a torn log, or from one whose sync has failed.
TEST_P(Crashes, DuringRecoveryLoseNothingEither) {
  for (uint64_t seed = 0; seed < 12 && !HasFailure(); ++seed) {
    SimulatedDisk crashed(seed);
    Bookkeeper before;
    crashed.FailAt(seed * 3, seed % 2 == 0 ? Fault::kFromThenOn : Fault::kOnce);
    before.RunWorkload(crashed);
    if (seed % 4 == 0) crashed.CutPower();
    for (size_t operation = 0, reached = 1; operation < reached && !HasFailure(); ++operation) {
      SCOPED_TRACE("seed " + std::to_string(seed) + ", operation " + std::to_string(operation));
      SimulatedDisk disk = crashed;
      Bookkeeper books = before;
      disk.FailAt(operation, GetParam().fault);
      books.Recover(disk);
      reached = disk.operations() + 1;
      if (GetParam().cuts_power) disk.CutPower();
      ExpectRecovers(disk, books);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(, Crashes,
                         testing::Values(Accident{"PowerCut", Fault::kFromThenOn, true},
                                         Accident{"Kill", Fault::kFromThenOn, false},
                                         Accident{"Failure", Fault::kOnce, false},
                                         Accident{"FailureThenPowerCut", Fault::kOnce, true},
                                         Accident{"FullDisk", Fault::kFull, true}),
                         [](const auto& test) { return test.param.name; });

TEST(FullDisk, LeavesTheDatabaseUsable) {
  SimulatedDisk disk;
  Database database = Must(OpenOn(disk, {kClosure}));
  disk.FailAt(0, Fault::kFull);
  EXPECT_THAT(ErrorOf(database.Commit(Transaction().Insert("link", {1, 2}))), HasSubstr(kDataName));
  Must(database.health());
  EXPECT_THAT(Sorted(database, "reach"), IsEmpty());
  disk.Mend();
  Feed(database, "+link(2, 3)");
  EXPECT_EQ(database.version(), 1U);
}

void StarveEachAllocation(const std::function<void(Bookkeeper&, Database&)>& change, long step) {
  for (long allocation = 0; !testing::Test::HasFailure(); allocation += step) {
    SCOPED_TRACE("allocation " + std::to_string(allocation));
    SimulatedDisk disk;
    Bookkeeper books;
    {
      Database database = Must(OpenOn(disk, Direction(false)));
      books.Commit(database, Transaction().Insert("link", {1, 2}).Insert("link", {2, 3}, 10));
      Must(database.Subscribe([](const Changes&) {}));
      books.StarveAt(allocation);
      change(books, database);
      if (!books.starved()) return;
      if (database.health().ok()) ExpectHolds(database, books.expected());
      books.Commit(database, Transaction().Insert("link", {7, 8}));
    }
    disk.CutPower();
    ASSERT_TRUE(books.Recover(disk));
  }
}

TEST(LackOfMemory, InATransactionLeavesTheFileWhole) {
  const Transaction transaction = Transaction{.time = 10}.Insert("link", {"a", "b"}, 5);
  StarveEachAllocation([&](Bookkeeper& books, Database& db) { books.Commit(db, transaction); }, 1);
}

TEST(LackOfMemory, InARevisionLeavesTheFileWhole) {
  StarveEachAllocation([](Bookkeeper& books, Database& database) { books.Reverse(database); }, 11);
}

TEST(LackOfMemory, AtTheLimitStoresNothing) {
  SimulatedDisk disk;
  const Options tight{.limits = {.max_memory_bytes = 1U << 20}};
  {
    Database database = Must(OpenOn(disk, {"n(X) :- seed(X). n(X + 1) :- n(X), X > 0."}, tight));
    Feed(database, "+seed(0)");
    EXPECT_THAT(ErrorOf(database.Commit(Transaction().Insert("seed", {1}))), HasSubstr("memory"));
  }
  EXPECT_THAT(ErrorOf(OpenOn(disk, {"n(X) :- seed(X). n(X + 1) :- n(X)."}, tight)),
              HasSubstr("memory"));
  Database database = Must(ReopenOn(disk));
  EXPECT_THAT(Sorted(database, "n"), ElementsAre("0"));
}

}  // namespace
}  // namespace reachdb
