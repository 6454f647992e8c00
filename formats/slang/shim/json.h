// Writes JSON as serde reads it: a struct is a list of its fields, and a variant is {"Name": fields}.
#pragma once
#include <concepts>
#include <string>
#include <string_view>

namespace sec {

class Json {
public:
    std::string text;

    // A value is a number, a flag, a text, null, or a function that writes one.
    template<typename T>
    void value(const T& value) {
        if constexpr (std::invocable<T>) {
            value();
        }
        else if constexpr (std::convertible_to<T, std::string_view> && !std::same_as<T, std::nullptr_t>) {
            quoted(value);
        }
        else if constexpr (std::same_as<T, std::nullptr_t>) {
            raw("null");
        }
        else if constexpr (std::same_as<T, bool>) {
            raw(value ? "true" : "false");
        }
        else {
            raw(std::to_string(value));
        }
    }

    void fields(const auto&... values) {
        raw("[");
        (value(values), ...);
        text += ']';
    }

    void variant(std::string_view name, const auto&... values) {
        raw("{\"");
        text.append(name).append("\":");
        if constexpr (sizeof...(values) == 1)
            (value(values), ...);
        else
            fields(values...);
        text += '}';
    }

    void raw(std::string_view json) {
        if (!text.empty() && text.back() != '[' && text.back() != ':')
            text += ',';
        text += json;
    }

    // A value: the list of all that `write` writes.
    auto list(auto write) {
        return [this, write] { fields(write); };
    }

    // A value: the list of what `write` makes of each item.
    auto each(const auto& items, auto write) {
        return list([&items, write] {
            for (auto& item : items)
                write(item);
        });
    }

private:
    void quoted(std::string_view content) {
        raw("\"");
        for (unsigned char letter : content) {
            if (letter >= ' ' && letter != '"' && letter != '\\')
                text += char(letter);
            else
                text.append("\\u00").append({"0123456789abcdef"[letter >> 4], "0123456789abcdef"[letter & 15]});
        }
        text += '"';
    }
};

} // namespace sec
