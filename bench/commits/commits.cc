// Times durable commits of one fact each, and counts the syncs that they take.
//
//   commit_bench reachdb|sqlite FOLDER WRITERS COMMITS
//
// Prints the seconds, the syncs, and the facts that are there on opening the database again.

#include <reachdb/database.h>
#include <sqlite3.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <cstdlib>
#include <functional>
#include <iostream>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

namespace {

std::atomic<int64_t> syncs = 0;

void Require(bool holds, const std::string& complaint) {
  if (holds) return;
  std::cerr << complaint << "\n";
  std::_Exit(1);
}

void TimeCommits(int writers, int commits, const std::function<void(int)>& commit) {
  std::atomic<int> next = 0;
  syncs = 0;
  const auto start = std::chrono::steady_clock::now();
  {
    std::vector<std::jthread> threads;
    for (int writer = 0; writer < writers; ++writer) {
      threads.emplace_back([&] {
        for (int fact = next++; fact < commits; fact = next++) commit(fact);
      });
    }
  }
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
  std::cout << taken.count() << " " << syncs << " ";
}

// Each fact also adds a row to a recursive view, which SQLite is spared.
void RunReachdb(const std::string& folder, int writers, int commits) {
  const auto open = [&] {
    auto database = reachdb::Database::Open(
        {"reach(X, Y) :- link(X, Y). reach(X, Z) :- reach(X, Y), link(Y, Z)."},
        {.directory = folder});
    if (!database.ok()) Require(false, database.error().ToString());
    return *std::move(database);
  };
  {
    reachdb::Database database = open();
    TimeCommits(writers, commits, [&](int fact) {
      const auto status = database.Commit(reachdb::Transaction().Insert("link", {fact, -1}));
      if (!status.ok()) Require(false, status.error().ToString());
    });
  }
  std::cout << *open().Count("reach") << "\n";
}

class Connection {
 public:
  explicit Connection(const std::string& path) {
    Require(sqlite3_open(path.c_str(), &handle_) == SQLITE_OK, "cannot open " + path);
    const char* const setup =
        "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
        "CREATE TABLE IF NOT EXISTS link(a INT, b INT, PRIMARY KEY (a, b)) WITHOUT ROWID";
    Require(sqlite3_exec(handle_, setup, nullptr, nullptr, nullptr) == SQLITE_OK, "cannot set up");
  }
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection() { sqlite3_close(handle_); }

  auto Prepare(const char* sql) {
    sqlite3_stmt* statement = nullptr;
    Require(sqlite3_prepare_v2(handle_, sql, -1, &statement, nullptr) == SQLITE_OK, sql);
    return std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)>(statement, sqlite3_finalize);
  }

 private:
  sqlite3* handle_ = nullptr;
};

// SQLite takes one writer at a time, so its best form is one connection that the threads share.
// Its log is first grown to its usual size, after which it is overwritten and syncs are cheaper.
void RunSqlite(const std::string& folder, int writers, int commits) {
  constexpr int kWarmingCommits = 1100;
  const std::string path = folder + "/sqlite.db";
  {
    Connection connection(path);
    const auto insert = connection.Prepare("INSERT INTO link VALUES (?, -1)");
    std::mutex mutex;
    const auto commit = [&](int fact) {
      const std::lock_guard lock(mutex);
      sqlite3_bind_int(insert.get(), 1, fact);
      Require(sqlite3_step(insert.get()) == SQLITE_DONE, "cannot insert");
      sqlite3_reset(insert.get());
    };
    for (int fact = -kWarmingCommits; fact < 0; ++fact) commit(fact);
    TimeCommits(writers, commits, commit);
  }
  Connection connection(path);
  const auto count = connection.Prepare("SELECT count(*) FROM link WHERE a >= 0");
  Require(sqlite3_step(count.get()) == SQLITE_ROW, "cannot count");
  std::cout << sqlite3_column_int(count.get(), 0) << "\n";
}

}  // namespace

// These stand in for the C library's, in both engines.
// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
extern "C" [[gnu::visibility("default")]] int fsync(int file) {
  ++syncs;
  return static_cast<int>(syscall(SYS_fsync, file));
}

extern "C" [[gnu::visibility("default")]] int fdatasync(int file) {
  ++syncs;
  return static_cast<int>(syscall(SYS_fdatasync, file));
}
// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  Require(words.size() == 4, "usage: commit_bench reachdb|sqlite FOLDER WRITERS COMMITS");
  (words[0] == "sqlite" ? RunSqlite : RunReachdb)(words[1], std::stoi(words[2]),
                                                  std::stoi(words[3]));
}
