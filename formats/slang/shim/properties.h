// Writes the properties and sequences of `assume`, as far as they have a monitor.
#pragma once
#include <functional>
#include <ranges>

#include "expressions.h"

#include "slang/syntax/AllSyntax.h"

namespace sec {

class PropertyWriter : public ExpressionWriter {
protected:
    using ExpressionWriter::ExpressionWriter;

    // With the defaults of `scope` for its clock and for `disable iff`.
    void assumption(const AssertionExpr& whole, const Scope& scope) {
        auto& compilation = body.getCompilation();
        auto defaultClocking = compilation.getDefaultClocking(scope);
        const TimingControl* clock = nullptr;
        const Expression* disable = nullptr;
        auto inside = &expanded(whole);
        while (true) {
            if (auto clocked = inside->as_if<ClockingAssertionExpr>(); clocked && !clock) {
                clock = &clocked->clocking;
                inside = &expanded(clocked->expr);
            }
            else if (auto disabled = inside->as_if<DisableIffAssertionExpr>(); disabled && !disable) {
                disable = &disabled->condition;
                inside = &expanded(disabled->expr);
            }
            else
                break;
        }
        if (!clock && defaultClocking)
            clock = &defaultClocking->as<ClockingBlockSymbol>().getEvent();
        auto event = clock ? clock->as_if<SignalEventControl>() : nullptr;
        if (clock && !event)
            throw Refusal{clock->sourceRange.start(), "the clock of a property must be one edge"};
        auto edge = [&] {
            if (event)
                out.fields(toString(event->edge), of(event->expr), optional(event->iffCondition));
            else
                out.value(nullptr);
        };
        out.fields(edge, optional(disable ? disable : compilation.getDefaultDisable(scope)), [&] { property(*inside); });
    }

private:
    // What a property or a sequence with a name stands for.
    const AssertionExpr& expanded(const AssertionExpr& e) {
        auto simple = e.as_if<SimpleAssertionExpr>();
        auto instance = simple && !simple->repetition ? plainInstance(simple->expr) : nullptr;
        return instance ? expanded(instance->body) : e;
    }

    static const AssertionInstanceExpression* plainInstance(const Expression& e) {
        auto instance = e.as_if<AssertionInstanceExpression>();
        return instance && instance->localVars.empty() && !instance->isRecursiveProperty ? instance : nullptr;
    }

    void property(const AssertionExpr& written) {
        auto& e = expanded(written);
        auto binary = e.as_if<BinaryAssertionExpr>();
        bool isNow = binary && binary->op == BinaryAssertionOperator::OverlappedImplication;
        bool isNext = binary && binary->op == BinaryAssertionOperator::NonOverlappedImplication;
        if (isNow || isNext)
            out.variant("Implication", [&] { sequence(binary->left); }, int(isNext), [&] { property(binary->right); });
        else
            out.variant("Sequence", [&] { sequence(e); });
    }

    void sequence(const AssertionExpr& written) {
        auto& e = expanded(written);
        shared.nodes.spend(1, SourceLocation::NoLocation);
        if (auto simple = e.as_if<SimpleAssertionExpr>()) {
            auto instance = plainInstance(simple->expr);
            return repeated(simple->repetition,
                            [&] { instance ? sequence(instance->body) : out.variant("Holds", of(simple->expr)); });
        }
        if (auto group = e.as_if<SequenceWithMatchExpr>(); group && group->matchItems.empty())
            return repeated(group->repetition, [&] { sequence(group->expr); });
        if (auto chain = e.as_if<SequenceConcatExpr>()) {
            auto link = [&](auto& element) { out.fields(range(element.delay), [&] { sequence(*element.sequence); }); };
            return out.variant("Chain", out.each(chain->elements, link));
        }
        out.variant("Unsupported", describe(e));
    }

    void repeated(const std::optional<SequenceRepetition>& repetition, auto once) {
        if (!repetition)
            once();
        else if (repetition->kind == SequenceRepetition::Consecutive)
            out.variant("Repeat", range(repetition->range), once);
        else
            out.variant("Unsupported", repetition->kind == SequenceRepetition::GoTo ? "`[->N]`" : "`[=N]`");
    }

    std::function<void()> range(const SequenceRange& range) {
        return [this, range] { out.fields(range.min, [&] { range.max ? out.value(*range.max) : out.value(nullptr); }); };
    }

    // By the operator as it is written, where there is one.
    static std::string describe(const AssertionExpr& e) {
        if (e.kind == AssertionExprKind::Clocking || e.kind == AssertionExprKind::DisableIff)
            return "a clock or `disable iff` inside a property";
        if (e.kind == AssertionExprKind::SequenceWithMatch)
            return "a sequence that assigns or calls";
        for (auto node = e.syntax; node;) {
            for (size_t at = 0; at < node->getChildCount(); at++) {
                auto token = node->childToken(at);
                if (token && token.rawText() != "(" && token.rawText() != ")")
                    return "`" + std::string(token.rawText()) + "` in a property";
            }
            auto children = std::views::iota(size_t(0), node->getChildCount());
            auto first = std::ranges::find_if(children, [&](size_t at) { return node->childNode(at) != nullptr; });
            node = first == children.end() ? nullptr : node->childNode(*first);
        }
        return "a property of the kind " + std::string(toString(e.kind));
    }
};

} // namespace sec
