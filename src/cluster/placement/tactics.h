#pragma once

namespace reachdb::cluster {

// The choices that the user has in how a program is localised.
struct Tactics {
  bool shares = true;      // Recursions share messages, and the records in one share values.
  bool broadcasts = true;  // A base relation may be copied whole to spare other traffic.
};

}  // namespace reachdb::cluster
