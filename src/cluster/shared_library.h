#pragma once

#include <dlfcn.h>

#include <string>
#include <utility>

#include "reachdb/result.h"

namespace reachdb::cluster {

// A library that is loaded only when it is needed, so that the program starts quickly and runs
// without it. It is never unloaded.
class SharedLibrary {
 public:
  // `package` is Debian's name for it.
  SharedLibrary(const char* file, std::string package)
      : handle_(dlopen(file, RTLD_NOW | RTLD_LOCAL)), package_(std::move(package)) {
    if (handle_ == nullptr) NoteFailure();
  }

  template <typename Signature>
  void Bind(const char* name, Signature*& function) {
    if (!status_.ok()) return;
    function = reinterpret_cast<Signature*>(dlsym(handle_, name));
    if (function == nullptr) NoteFailure();
  }

  // Fails if the library or any of the functions is missing.
  const Status& status() const { return status_; }

 private:
  void NoteFailure() {
    status_ = Error{std::string("cannot load a library: ") + dlerror(),
                    "install it, as with `apt-get install " + package_ + "`"};
  }

  void* handle_;
  std::string package_;
  Status status_;
};

}  // namespace reachdb::cluster
