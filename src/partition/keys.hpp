// Agreement between ranks on things that they name by global ids. Both functions are collective:
// each id has a home rank, which hears from all who hold it.
#pragma once

#include "core/adjacency.hpp"
#include "core/collective.hpp"
#include "mesh/mesh.hpp"

namespace spdwg {

/// For each of `ids`, which must be distinct, the other ranks that list it too.
Adjacency find_sharers(MPI_Comm comm, const std::vector<GlobalIndex>& ids);

/// Numbers the distinct keys of all ranks from 0, in ascending order, so that the result does not
/// depend on the partition. Returns the number of each of `keys`.
std::vector<GlobalIndex> number_keys(MPI_Comm comm, const std::vector<EntityKey>& keys);

/// Sends each question to the rank `home(question)`. There `answer(questions, reply)` gets the
/// questions by rank of origin, and puts an answer to each in `reply[origin]`, in order. Then
/// `read(i, message)` takes out the answer to question i. Collective.
template <class Question, class Home, class Answer, class Read>
void ask(MPI_Comm comm, const std::vector<Question>& questions, const Home& home,
         const Answer& answer, const Read& read) {
  std::vector<Message> messages(size_of(comm));
  for (const Question& question : questions) messages[home(question)].put(question);
  Rows<Question> heard;
  for (Message& message : exchange(comm, std::move(messages))) {
    while (!message.exhausted()) heard.push(message.take<Question>());
    heard.end_row();
  }
  std::vector<Message> replies(size_of(comm));
  answer(heard, replies);
  replies = exchange(comm, std::move(replies));
  for (int i = 0; i < count(questions); ++i) read(i, replies[home(questions[i])]);
}

}  // namespace spdwg
