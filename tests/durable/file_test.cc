// What the file keeps, how large it grows, and what becomes of damage to it.

#include "base/binary.h"
#include "durable/helpers.h"
#include "durable/store.h"

namespace reachdb {
namespace {

// A snapshot of one fact, and a log of three transactions.
SimulatedDisk SmallDatabase() {
  SimulatedDisk disk;
  Database database = Must(OpenOn(disk, {"link(0, 1). back(Y, X) :- link(X, Y)."}));
  Feed(database, "+link(1, 2)\n+link(2, 3) ttl 9\n-link(0, 1)");
  std::string& bytes = disk.Bytes(kDataName);
  bytes.resize(bytes.find_last_not_of('\0') + 8);
  return disk;
}

TEST(Damage, ToAnyByteIsAnErrorOrHarmless) {
  SimulatedDisk sound = SmallDatabase();
  const size_t log_end = Must(durable::ReadUnclaimed(*sound.Mount()))->extent().log;
  for (size_t at = 0; at < sound.Bytes(kDataName).size(); ++at) {
    SimulatedDisk disk = sound;
    disk.Bytes(kDataName)[at] ^= static_cast<char>(1U << (at % 8));
    const std::string damaged = disk.Bytes(kDataName);
    Result<Database> database = ReopenOn(disk);
    if (at >= log_end) {
      EXPECT_THAT(Sorted(*database, "back"), ElementsAre("2 1", "3 2")) << at;
      continue;
    }
    EXPECT_THAT(ErrorOf(database), testing::ContainsRegex("reachdb.data.*damaged at offset [0-9]"));
    EXPECT_EQ(disk.Bytes(kDataName), damaged);
    EXPECT_THAT(ErrorOf(durable::Backup(*disk.Mount(), SimulatedDisk().Mount())),
                HasSubstr("damaged"));
  }
}

TEST(Damage, ACutLogKeepsItsWholeTransactions) {
  SimulatedDisk sound = SmallDatabase();
  const size_t snapshot_end = Must(durable::ReadUnclaimed(*sound.Mount()))->extent().snapshot;
  const std::vector<Lines> links = {{"0 1"}, {"0 1", "1 2"}, {"0 1", "1 2", "2 3"}, {"1 2", "2 3"}};
  uint64_t version = 0;
  for (size_t size = 0; size <= sound.Bytes(kDataName).size(); ++size) {
    SimulatedDisk disk = sound;
    disk.Bytes(kDataName).resize(size);
    Result<Database> database = ReopenOn(disk);
    ASSERT_EQ(database.ok(), size >= snapshot_end) << size;
    if (!database.ok()) continue;
    EXPECT_GE(database->version(), version);
    version = database->version();
    EXPECT_EQ(Sorted(*database, "link"), links.at(version));
  }
  EXPECT_EQ(version, 3U);
}

TEST(Format, ANewerOneIsRefusedByName) {
  SimulatedDisk disk = SmallDatabase();
  std::string preamble = "reachdb\n";
  PutFixed32(2, preamble);
  PutFixed32(Crc32c(preamble), preamble);
  disk.Bytes(kDataName).replace(0, preamble.size(), preamble);
  EXPECT_THAT(ErrorOf(ReopenOn(disk)), HasSubstr("has format 2"));
}

TEST(Compaction, KeepsTheFileToTheSizeOfTheFacts) {
  SimulatedDisk disk;
  const std::string padding(1000, 'x');
  size_t largest = 0;
  {
    Database database = Must(OpenOn(disk, {kClosure}));
    for (int step = 0; step < 1000; ++step) {
      Must(database.Apply(
          Transaction().Insert("link", {step, padding}).Delete("link", {step - 2, padding})));
      largest = std::max(largest, disk.TotalBytes());
    }
  }
  EXPECT_LT(largest, 400'000U);
  EXPECT_EQ(Must(Must(ReopenOn(disk)).Count("reach")), 2U);
}

TEST(Compaction, FollowsAMassExpiry) {
  SimulatedDisk disk;
  Database database = Must(OpenOn(disk, {"seen(X) :- ping(X, _)."}));
  Transaction pings;
  for (int ping = 0; ping < 5000; ++ping) pings.Insert("ping", {ping, std::string(60, 'x')}, 5);
  Must(database.Commit(pings));
  EXPECT_GT(disk.TotalBytes(), 300'000U);
  Feed(database, "time 5");
  EXPECT_LT(disk.TotalBytes(), 1000U);
}

TEST(Reopening, KeepsKeysLifetimesAndParameters) {
  SimulatedDisk disk;
  const ProgramText program{
      "CREATE TABLE t(k INT PRIMARY KEY, v INT); INSERT INTO t VALUES (0, 0);"
      "SELECT k, v * scale FROM t",
      "p.sql"};
  {
    Database database =
        Must(OpenOn(disk, program, {.parameters = {{"scale", 10}}, .lifetimes = {{"t", 30}}}));
    Feed(database, "time 1\n+t(1, 1)\n+t(1, 2)\n+t(2, 3) ttl 0\n+t(3, 4) ttl 99\n-t(0, 0)");
  }
  Database database = Must(ReopenOn(disk));
  EXPECT_EQ(database.version(), 6U);
  EXPECT_THAT(Sorted(database, "result"), ElementsAre("1 20", "3 40"));
  Feed(database, "time 2\n+t(4, 5)\ntime 31");
  EXPECT_THAT(Sorted(database, "result"), ElementsAre("3 40", "4 50"));
  EXPECT_EQ(database.next_expiry(), 32);
}

TEST(Reopening, WithTheSameProgramChangesNothing) {
  SimulatedDisk disk = SmallDatabase();
  disk.FailAt(0, SimulatedDisk::Fault::kFull);
  Database database = Must(OpenOn(disk, {"link(0, 1). back(Y, X) :- link(X, Y)."}));
  EXPECT_EQ(database.version(), 3U);
  EXPECT_THAT(Sorted(database, "link"), ElementsAre("1 2", "2 3"));
}

TEST(WallClock, StartsLifetimesAndCatchesUp) {
  SimulatedDisk disk = SmallDatabase();
  {
    Database database = Must(ReopenOn(disk, {.wall_clock = 1000}));
    EXPECT_EQ(database.next_expiry(), 1009);
    Must(database.Commit(Transaction{.time = 990}.Insert("link", {5, 6}, 50)));
    EXPECT_EQ(database.now(), 1000);
  }
  const uint64_t version = Must(ReopenOn(disk, {.wall_clock = 1001})).version();
  Database database = Must(ReopenOn(disk, {.wall_clock = 1020}));
  EXPECT_THAT(Sorted(database, "link"), ElementsAre("1 2", "5 6"));
  EXPECT_EQ(database.next_expiry(), 1050);
  EXPECT_EQ(database.version(), version + 1);
}

TEST(Coordinator, KeepsWhatItsClusterHolds) {
  SimulatedDisk disk;
  const Options spread{.cluster = {"sim:3"}};
  {
    Database database = Must(OpenOn(disk, {kClosure}, spread));
    Feed(database, "+link(1, 2)\n+link(2, 3) ttl 5\n+link(3, 4)\n-link(3, 4)\n-link(7, 7)");
    Must(database.Revise({.relations = {{"note", {"text"}}}}));
    Feed(database, "+note(kept)");
  }
  for (const Options& options : {Options(), spread}) {
    Database database = Must(ReopenOn(disk, options));
    EXPECT_THAT(Sorted(database, "reach"), ElementsAre("1 2", "1 3", "2 3"));
    EXPECT_THAT(Sorted(database, "note"), ElementsAre("kept"));
    EXPECT_EQ(Must(database.Ask({"?- reach(1, X)."})).count, 2U);
    EXPECT_EQ(database.next_expiry(), 5);
  }
}

TEST(Coordinator, NeverStoresAPartialDatabase) {
  SimulatedDisk disk;
  std::string chain = kClosure;
  for (int node = 0; node < 12; ++node) chain += FactText("link", {node, node + 1}) + ". ";
  Must(OpenOn(disk, {chain}));
  const Options lossy{.cluster = {"sim:4", {{"lose-in", "0"}}}};
  EXPECT_THAT(ErrorOf(OpenOn(disk, {kClosure}, lossy)), HasSubstr("lost"));
  {
    Database database = Must(ReopenOn(disk, lossy));
    ASSERT_TRUE(database.statistics().partial);
    EXPECT_THAT(ErrorOf(database.Commit({})), HasSubstr("lost"));
    EXPECT_THAT(ErrorOf(database.Revise({})), HasSubstr("lost"));
  }
  Database database = Must(ReopenOn(disk));
  EXPECT_EQ(Sorted(database, "link").size(), 12U);
}

}  // namespace
}  // namespace reachdb
