#pragma once

#include <span>
#include <string_view>

namespace reachdb::server {

// A file that the build put into the binary; see web/assets.cmake.
struct Asset {
  std::string_view name;
  std::string_view bytes;
};

std::span<const Asset> Assets();

}  // namespace reachdb::server
