#include "work.h"

#include <unistd.h>

#include "values.h"

namespace reachdb::python {
namespace {

// Taking the GIL from a busy thread takes 5 ms, so polls must be much rarer than that.
constexpr std::chrono::milliseconds kPollInterval(100);

thread_local Work* current_work = nullptr;

nb::object Diagnostic(const char* type, const char* severity, const Error& error) {
  const Place& place = error.place;
  return nb::module_::import_("reachdb._errors")
      .attr(type)(ToPython(error.ToString(severity)), ToPython(error.message), ToPython(error.hint),
                  ToPython(place.file), place.line, place.column, ToPython(place.text));
}

}  // namespace

void Raise(const Error& error) {
  const nb::object exception = Diagnostic("Error", "error", error);
  PyErr_SetObject(exception.type().ptr(), exception.ptr());
  throw nb::python_error();
}

Work::Work(nb::handle watcher)
    : watcher_(watcher),
      outer_(std::exchange(current_work, this)),
      next_poll_(Clock::now() + kPollInterval),
      suspended_(PyEval_SaveThread()) {}

Work::~Work() {
  TakeGil();
  current_work = outer_;
}

bool Work::OnProgress(const Progress& progress) {
  return current_work == nullptr || current_work->Poll(progress);
}

void Work::OnNote(const Error& note) {
  if (current_work != nullptr) current_work->notes_.push_back(note);
}

// An interpreter that is shutting down ends a daemon thread here by unwinding its stack, which
// would abort the process at the first frame that may not throw. The thread waits for the end.
void Work::TakeGil() {
  if (suspended_ == nullptr) return;
  try {
    PyEval_RestoreThread(std::exchange(suspended_, nullptr));
  } catch (...) {
    while (true) pause();
  }
}

bool Work::Poll(const Progress& progress) {
  if (raised_ || Clock::now() < next_poll_) return !raised_;
  TakeGil();
  try {
    watcher_.attr("poll")(ToPython(progress.relation), progress.rows, progress.seconds);
  } catch (nb::python_error& error) {
    raised_.emplace(std::move(error));
  } catch (...) {
    while (true) pause();  // As in TakeGil.
  }
  suspended_ = PyEval_SaveThread();
  next_poll_ = Clock::now() + kPollInterval;
  return !raised_;
}

void Work::Finish(bool failed) {
  TakeGil();
  if (raised_) throw std::move(*raised_);
  // A signal makes a wait for input fail.
  if (failed && PyErr_CheckSignals() != 0) throw nb::python_error();
  for (const Error& note : notes_) {
    nb::borrow<nb::list>(watcher_.attr("notes")).append(Diagnostic("Note", "note", note));
  }
}

}  // namespace reachdb::python
