#pragma once

#include <nanobind/nanobind.h>

#include <chrono>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include "reachdb/options.h"
#include "reachdb/result.h"

// The private half of the package reachdb. The other half checks arguments, and lets one thread at
// a time use a database; reachdb/_native.pyi is the contract between the two.
namespace reachdb::python {

namespace nb = nanobind;

// Throws `error` to Python, as a reachdb.Error.
[[noreturn]] void Raise(const Error& error);

inline void OrRaise(const Status& status) {
  if (!status.ok()) Raise(status.error());
}

template <typename T>
T OrRaise(Result<T> result) {
  if (!result.ok()) Raise(result.error());
  return *std::move(result);
}

// A stretch in which this thread lets go of the GIL. Ten times a second the engine's reports of
// progress go to the watcher's `poll`. That is Python code, so signal handlers get their turn, and
// whatever they or it raise cancels the work.
class Work {
 public:
  // What `task` returns in its Status or Result. It may touch no Python object.
  template <typename Task>
  static auto Run(nb::handle watcher, const Task& task) {
    Work work(watcher);
    auto outcome = task();
    work.Finish(!outcome.ok());
    return OrRaise(std::move(outcome));
  }

  // For Options. They serve whichever Work the calling thread is in.
  static bool OnProgress(const Progress& progress);
  static void OnNote(const Error& note);

  Work(const Work&) = delete;
  Work& operator=(const Work&) = delete;

 private:
  using Clock = std::chrono::steady_clock;

  explicit Work(nb::handle watcher);
  ~Work();

  void TakeGil();
  bool Poll(const Progress& progress);
  void Finish(bool failed);

  nb::handle watcher_;
  Work* outer_;  // A `poll` may use another database.
  Clock::time_point next_poll_;
  std::vector<Error> notes_;
  std::optional<nb::python_error> raised_;
  PyThreadState* suspended_;  // Null while this thread has the GIL.
};

}  // namespace reachdb::python
