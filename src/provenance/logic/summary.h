#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "provenance/logic/limits.h"

namespace reachdb::provenance {

// What one world of a part of a circuit means for the few gates that the part shares with the rest:
// which are true, and which would make others true. Those gates are numbered from 0, and a set of
// them is a mask. Worlds with equal summaries are alike to the rest of the circuit.
class Summary {
 public:
  using Mask = uint32_t;

  explicit Summary(size_t width) : width_(width) {}

  // `mask` with each gate `i` as gate `places[i]`.
  static Mask Moved(Mask mask, std::span<const uint32_t> places);
  // Whether a packed summary has the last of its gates true, or following from the others.
  static bool MayGiveLast(std::span<const uint32_t> packed, size_t width);

  void Clear();
  void AddClause(uint32_t head, Mask body);
  // Adds all that a packed summary says. Its gate `i` is gate `places[i]` here.
  void Add(std::span<const uint32_t> packed, std::span<const uint32_t> places);

  // Draws the consequences of what was added, and drops what they make needless.
  void Close();
  // After Close: keeps what follows by way of the last gate, and then does without it.
  void DropLast();

  bool Holds(uint32_t gate) const { return true_ >> gate & 1; }
  // Appends the summary of its first `width` gates. Close comes first.
  void Pack(size_t width, std::vector<uint32_t>& packed) const;

 private:
  struct Joint {
    Mask body;  // Of two gates or more.
    uint32_t head;
    friend auto operator<=>(const Joint&, const Joint&) = default;
  };

  void CloseImplications();
  bool ShortenJoints();
  Mask Following(Mask gates) const;

  static_assert(kMaxEliminationWidth + 1 < sizeof(Mask) * 8);

  size_t width_;
  Mask true_ = 0;
  std::array<Mask, kMaxEliminationWidth + 1> implied_ = {};  // By each gate alone.
  std::vector<Joint> joints_;
  std::vector<Joint> scratch_;
};

}  // namespace reachdb::provenance
