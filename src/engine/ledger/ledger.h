#pragma once

#include <absl/functional/function_ref.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "store/word.h"

namespace reachdb {

// Stored provenance for one stratum: what tells, without a join, which rows a deletion takes.
// It knows rows only as nodes, numbered densely. A node is an input, which holds until it is
// withdrawn, or is derived, and holds while it has a well-founded derivation from inputs.
class Ledger {
 public:
  using Node = uint32_t;

  // An input, seen as an edge of a network.
  struct Input {
    Node node;
    Word from;
    Word to;
  };

  struct Derivation {
    Node head = 0;
    std::vector<Node> premises;
    std::optional<size_t> news;  // The position of the premise whose news led to it.
    Word site = 0;               // The value of the partition key where its body is joined.
  };

  // Carries notes to the ledgers of the other machines that share the stratum.
  class Post {
   public:
    // To the inboxes that hold the row of `node`. False if that row does not travel.
    virtual bool Send(Node node, std::string_view note) = 0;
    // Runs `work`, which may send, and again after each Receive, until all machines are idle.
    virtual void Trade(absl::FunctionRef<void()> work) = 0;

   protected:
    ~Post() = default;
  };

  Ledger() = default;
  Ledger(const Ledger&) = delete;
  Ledger& operator=(const Ledger&) = delete;
  virtual ~Ledger() = default;

  // Makes room for the nodes below `count`. They start as derived, with no derivation.
  virtual void Reserve(size_t count) = 0;
  virtual void AddInputs(std::span<const Input> inputs) = 0;
  // Returns the derived nodes that may no longer hold. It is certain once there is no more news.
  // All the ledgers of a stratum are called together, even those that lose no input.
  virtual std::vector<Node> Withdraw(std::span<const Node> inputs, Post& post) = 0;
  // The same derivation may come more than once.
  virtual void Record(const Derivation& derivation) = 0;
  // A node whose uses must all be recorded, again if need be, before the next call.
  virtual std::optional<Node> TakeNews() = 0;
  // What another ledger must know of the news last taken.
  virtual std::string NoteOfNews() = 0;
  // Takes a note as one more premise of a row of an inbox. False if it is malformed.
  virtual bool Receive(const Derivation& derivation, std::string_view note) = 0;
  virtual bool Holds(Node node) const = 0;

  // Whether a ledger made afresh would be better by enough to pay for the making.
  virtual bool is_worn() const = 0;
  // Tells it that it is complete, and as good as new.
  virtual void MarkFresh() = 0;
  virtual size_t bytes() const = 0;
};

}  // namespace reachdb
