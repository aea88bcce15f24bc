// The parts of a message that a front may word in its own terms.
//
// Inside the library a message is a string, in which such parts stand encoded. So it can be put
// into another, kept, and sent to other ranks like any string. An Error decodes its own; whatever
// else shows a message to the outside calls `plain` or `parts_of`.
#pragma once

#include <string>
#include <string_view>

#include "spdwg/core/error.hpp"

namespace spdwg {

/// One that is empty, or has parts already, stays as it is.
std::string as_place(std::string_view place);
std::string as_key(std::string_view key);
/// "-name" or "-name value".
std::string as_option(std::string_view name, std::string_view value = "");
/// "-name", for an option that is to be turned on.
std::string as_switch(std::string_view name);
std::string encoded(const MessagePart& part);

/// An exception's message, to put into another.
std::string message_of(const std::exception& error);

MessageParts parts_of(std::string_view message);
/// In the program's wording.
std::string plain(const MessageParts& parts);
std::string plain(std::string_view message);

}  // namespace spdwg
