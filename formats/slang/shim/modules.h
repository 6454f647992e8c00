// Writes the modules below the top: one for each definition and set of parameters.
#pragma once
#include <set>

#include "statements.h"

#include "slang/ast/InstanceCacheKey.h"

namespace sec {

// The walk over one design.
struct Hierarchy {
    const Request& request;
    const InstanceBodySymbol& top;
    Shared shared;
    Budget blocks;
    Budget instances;
    Json modules;
    size_t count = 0;
    std::unordered_map<InstanceCacheKey, size_t, hash<InstanceCacheKey>> known;
    // The declarations of the variables that another instance names.
    std::set<size_t> namedOutside;
    // The definitions whose insides matter, and the parts of those that do not.
    std::set<const syntax::SyntaxNode*> used;
    std::vector<SourceRange> unused;

    // The number of the instance's module, and whether that is right for this instance only.
    std::pair<size_t, bool> moduleOf(const InstanceSymbol& instance);
};

class ModuleWriter : public StatementWriter {
public:
    ModuleWriter(Hierarchy& design, const InstanceBodySymbol& body) :
        StatementWriter(design.shared, body), design(design) {}

    std::string write() {
        auto& definition = body.getDefinition();
        auto isIt = [&](auto& name) { return std::string_view(name.data(), name.size()) == definition.name; };
        bool isBox = &body != &design.top &&
                     (std::ranges::any_of(design.request.black_boxes, isIt) || hasAttribute(definition, "blackbox"));
        if (!isBox)
            design.used.insert(definition.getSyntax());
        auto ports = body.getPortList();
        auto items = [&] {
            if (!isBox)
                members(body);
            std::ranges::for_each(outerInterfaces, [&](auto outer) { member(*outer); });
        };
        out.fields(definition.name, byteOf(definition.location), definition.definitionKind == DefinitionKind::Module,
                   isBox ? parameters() : "", out.each(ports, [&](auto one) { port(*one); }), out.list(items),
                   out.list([&] { declarations(); }));
        return std::move(out.text);
    }

private:
    Hierarchy& design;
    std::unordered_map<const Symbol*, const Expression*> portInitializers;
    // What slang has connected to the top's interface ports.
    std::vector<const Symbol*> outerInterfaces;

    // Exact, and with the types, since two black boxes pair only if this text is the same.
    std::string parameters() {
        std::set<std::string> texts;
        for (auto parameter : body.getParameters()) {
            if (parameter->isLocalParam())
                continue;
            auto number = parameter->symbol.as_if<ParameterSymbol>();
            texts.insert(std::string(parameter->symbol.name) + "=" +
                         (number ? exactly(number->getValue())
                                 : parameter->symbol.as<TypeParameterSymbol>().targetType.getType().getCanonicalType().toString()));
        }
        std::string joined;
        for (auto& text : texts)
            joined += (joined.empty() ? "" : " ") + text;
        return joined;
    }

    static std::string exactly(const ConstantValue& value) {
        if (!value.isInteger())
            return (value.isReal() || value.isShortReal() ? "real'" : "") + value.toString(SVInt::MAX_BITS, true);
        auto& number = value.integer();
        return number.toString(number.hasUnknown() ? LiteralBase::Binary : LiteralBase::Hex, true, SVInt::MAX_BITS);
    }

    void port(const Symbol& symbol) {
        auto write = [&](ArgumentDirection direction, std::span<const PortSymbol* const> parts) {
            out.fields(symbol.name, byteOf(symbol.location), toString(direction),
                       out.each(parts, [&](auto part) { inside(*part); }));
        };
        if (auto plain = symbol.as_if<PortSymbol>())
            write(plain->direction, {&plain, 1});
        else if (auto joined = symbol.as_if<MultiPortSymbol>())
            write(joined->direction, joined->ports);
        else if (&body == &design.top)
            outerInterface(symbol.as<InterfacePortSymbol>());
    }

    void inside(const PortSymbol& port) {
        if (port.direction == ArgumentDirection::Out && port.getInitializer())
            portInitializers[port.internalSymbol] = port.getInitializer();
        if (auto part = port.getInternalExpr())
            expression(withoutAssignment(*part));
        else if (port.internalSymbol)
            named(port.internalSymbol->as<ValueSymbol>())();
    }

    static const Expression& withoutAssignment(const Expression& e) {
        return e.kind == ExpressionKind::Assignment ? e.as<AssignmentExpression>().left() : e;
    }

    // Each signal of the modport is a port of the top.
    void outerInterface(const InterfacePortSymbol& port) {
        auto [instance, modport] = port.getConnection();
        if (!instance || instance->kind != SymbolKind::Instance || !modport)
            throw Refusal{port.location, "an interface port of the top needs a modport, and cannot be an array"};
        outerInterfaces.push_back(instance);
        for (auto& signal : modport->membersOfType<ModportPortSymbol>()) {
            out.fields(std::string(port.name) + "." + std::string(signal.name), byteOf(port.location),
                       toString(signal.direction), out.list(named(signal)));
        }
    }

    void members(const Scope& scope) {
        for (auto& symbol : scope.members())
            member(symbol);
    }

    void item(const Symbol& symbol, std::string_view kind, const auto&... fields) {
        out.fields(byteOf(symbol.location), [&] { out.variant(kind, fields...); });
    }

    void member(const Symbol& symbol) {
        shared.nodes.spend(1, symbol.location);
        switch (symbol.kind) {
            case SymbolKind::Net:
                return net(symbol.as<NetSymbol>());
            case SymbolKind::Variable:
                variables.of(symbol.as<VariableSymbol>());
                return;
            case SymbolKind::ContinuousAssign:
                return assign(symbol.as<ContinuousAssignSymbol>());
            case SymbolKind::ProceduralBlock:
                return process(symbol.as<ProceduralBlockSymbol>());
            case SymbolKind::Instance:
                return instance(symbol.as<InstanceSymbol>());
            case SymbolKind::PrimitiveInstance:
                return primitive(symbol.as<PrimitiveInstanceSymbol>());
            case SymbolKind::UninstantiatedDef:
                return undefined(symbol.as<UninstantiatedDefSymbol>());
            case SymbolKind::InstanceArray:
                return members(symbol.as<InstanceArraySymbol>());
            case SymbolKind::GenerateBlockArray:
                design.blocks.spend(symbol.as<GenerateBlockArraySymbol>().entries.size(), symbol.location);
                return members(symbol.as<GenerateBlockArraySymbol>());
            case SymbolKind::GenerateBlock:
                if (!symbol.as<GenerateBlockSymbol>().isUninstantiated)
                    members(symbol.as<GenerateBlockSymbol>());
                return;
            case SymbolKind::NetAlias:
                return item(symbol, "Alias", all(symbol.as<NetAliasSymbol>().getNetReferences()));
            case SymbolKind::SpecifyBlock:
                return delayedSignals(symbol.as<SpecifyBlockSymbol>());
            case SymbolKind::Sequence:
            case SymbolKind::Property:
                if (!shared.readsAssumptions)
                    design.unused.push_back(symbol.getSyntax()->sourceRange());
                return;
            default:
                // The rest declare something, which counts where it is used.
                return;
        }
    }

    auto strengths(const auto& symbol) {
        return [this, pair = symbol.getDriveStrength()] {
            auto write = [&](auto strength) { return [=, this] { strength ? out.value(toString(*strength)) : out.value(nullptr); }; };
            out.fields(write(pair.first), write(pair.second));
        };
    }

    void net(const NetSymbol& net) {
        variables.of(net);
        auto ofPort = portInitializers.find(&net);
        if (auto source = ofPort == portInitializers.end() ? net.getInitializer() : ofPort->second)
            item(net, "Assign", named(net), of(*source), strengths(net));
    }

    void assign(const ContinuousAssignSymbol& symbol) {
        if (auto e = symbol.getAssignment().as_if<AssignmentExpression>())
            item(symbol, "Assign", of(e->left()), of(e->right()), strengths(symbol));
        else
            item(symbol, "Unsupported", "this assignment");
    }

    // Without timing checks, the delayed signals of `$setuphold` and `$recrem` are copies (IEEE 1800 clause 31.9.4).
    void delayedSignals(const SpecifyBlockSymbol& block) {
        design.unused.push_back(block.getSyntax()->sourceRange());
        constexpr size_t firstDelayed = 7;
        for (auto& check : block.membersOfType<SystemTimingCheckSymbol>()) {
            auto arguments = check.getArguments();
            for (size_t at = firstDelayed; at < arguments.size(); at++) {
                if (auto delayed = arguments[at].expr, source = arguments[at - firstDelayed].expr; delayed && source)
                    item(check, "Assign", of(withoutAssignment(*delayed)), of(*source), [&] { out.fields(nullptr, nullptr); });
            }
        }
    }

    void process(const ProceduralBlockSymbol& block) {
        bool isAssumed = shared.readsAssumptions && block.isFromAssertion && mentionsAssume(*block.getSyntax());
        if (auto concurrent = isAssumed ? concurrentIn(block.getBody()) : nullptr)
            return item(block, "Assume", [&] { assumption(concurrent->propertySpec, *block.getParentScope()); });
        if (block.procedureKind == ProceduralBlockKind::Final || (block.isFromAssertion && !isAssumed))
            design.unused.push_back(block.getSyntax()->sourceRange());
        if (block.procedureKind == ProceduralBlockKind::Final || (block.isFromAssertion && block.getBody().bad()))
            return;
        auto inside = &block.getBody();
        bool mayWait = block.procedureKind == ProceduralBlockKind::Always ||
                       block.procedureKind == ProceduralBlockKind::AlwaysFF;
        auto timed = mayWait ? firstWait(*inside) : nullptr;
        auto trigger = [&] {
            if (block.procedureKind == ProceduralBlockKind::Initial)
                out.value("Initial");
            else if (!mayWait || (timed && timed->timing.kind == TimingControlKind::ImplicitEvent))
                out.value("AnyChange");
            else
                out.variant("Events", out.list([&] { timed ? events(timed->timing) : void(); }));
        };
        auto before = effects;
        item(block, "Process", trigger, of(timed ? timed->stmt : *inside), [&] { out.value(effects > before); });
    }

    // By its text, since an assertion with an error in it has no kind.
    static bool mentionsAssume(const syntax::SyntaxNode& written) {
        for (auto token = written.tokens_begin(); token != written.tokens_end(); ++token) {
            if ((*token).kind == parsing::TokenKind::AssumeKeyword || (*token).kind == parsing::TokenKind::RestrictKeyword)
                return true;
        }
        return false;
    }

    static const ConcurrentAssertionStatement* concurrentIn(const Statement& s) {
        auto labelled = s.as_if<BlockStatement>();
        return labelled ? concurrentIn(labelled->body) : s.as_if<ConcurrentAssertionStatement>();
    }

    static const TimedStatement* firstWait(const Statement& s) {
        if (auto block = s.as_if<BlockStatement>(); block && block->blockKind == StatementBlockKind::Sequential)
            return firstWait(block->body);
        auto timed = s.as_if<TimedStatement>();
        return timed && !isDelay(timed->timing) ? timed : nullptr;
    }

    void events(const TimingControl& timing) {
        if (auto list = timing.as_if<EventListControl>())
            std::ranges::for_each(list->events, [&](auto event) { events(*event); });
        else if (auto event = timing.as_if<SignalEventControl>())
            out.fields(toString(event->edge), of(event->expr), optional(event->iffCondition));
    }

    void instance(const InstanceSymbol& child) {
        // A program is a testbench, and may still drive the design.
        if (child.getDefinition().definitionKind == DefinitionKind::Program)
            return item(child, "Unsupported", "a `program`");
        auto [module, isOwn] = design.moduleOf(child);
        reachesOutside |= isOwn;
        auto connections = [&] {
            for (auto connection : child.getPortConnections()) {
                if (connection->port.kind != SymbolKind::InterfacePort)
                    optional(connection->getExpression())();
            }
        };
        item(child, "Instance", localName(child), module, isByPosition(child), out.list(connections));
    }

    static bool isByPosition(const Symbol& instance) {
        auto written = instance.getSyntax() ? instance.getSyntax()->as_if<syntax::HierarchicalInstanceSyntax>() : nullptr;
        return written && !written->connections.empty() &&
               written->connections[0]->kind != syntax::SyntaxKind::NamedPortConnection &&
               written->connections[0]->kind != syntax::SyntaxKind::WildcardPortConnection;
    }

    void undefined(const UninstantiatedDefSymbol& child) {
        // The signals that `.*` and `.name` stand for are not known, so they could be any.
        bool areKnown = true;
        if (auto written = child.getSyntax()->as_if<syntax::HierarchicalInstanceSyntax>()) {
            for (auto pin : written->connections) {
                auto byName = pin->as_if<syntax::NamedPortConnectionSyntax>();
                areKnown &= pin->kind != syntax::SyntaxKind::WildcardPortConnection && (!byName || byName->openParen);
            }
        }
        auto connections = [&] {
            for (auto connection : child.getPortConnections()) {
                auto plain = connection->as_if<SimpleAssertionExpr>();
                areKnown &= plain != nullptr;
                if (plain && plain->expr.kind != ExpressionKind::EmptyArgument)
                    expression(plain->expr);
            }
        };
        item(child, "Undefined", localName(child), child.definitionName, out.list(connections), [&] { out.value(areKnown); });
    }

    void primitive(const PrimitiveInstanceSymbol& gate) {
        auto& type = gate.primitiveType;
        if (type.primitiveKind != PrimitiveSymbol::UserDefined)
            return item(gate, "Gate", type.name, all(gate.getPortConnections()), strengths(gate));
        design.used.insert(type.getSyntax());
        auto row = [&](auto& entry) {
            out.fields(entry.inputs, std::string(1, entry.state ? entry.state : '?'), std::string(1, entry.output));
        };
        auto table = [&] {
            auto start = type.initVal && type.initVal->isInteger() ? type.initVal->integer()[0].toChar() : 'x';
            out.fields(type.name, type.ports.size() - 1, type.isSequential, std::string(1, start), out.each(type.table, row));
        };
        item(gate, "Table", gate.name.empty() ? localName(gate) + std::string(type.name) : localName(gate), table,
             all(gate.getPortConnections()), strengths(gate));
    }

    // Writing one may name more.
    void declarations() {
        size_t doneVariables = 0;
        size_t doneRoutines = 0;
        while (doneVariables < variables.symbols.size() || doneRoutines < routines.symbols.size()) {
            if (doneVariables < variables.symbols.size())
                out.variant("Variable", [&] { variable(*variables.symbols[doneVariables++]); });
            else
                out.variant("Routine", [&] { routine(*routines.symbols[doneRoutines++]); });
        }
    }

    void variable(const ValueSymbol& symbol) {
        auto routine = routineOf(symbol);
        auto owner = ownerOf(symbol);
        bool isOutside = !routine && owner != &body;
        if (isOutside) {
            reachesOutside = true;
            design.namedOutside.insert(byteOf(symbol.location));
        }
        auto net = symbol.as_if<NetSymbol>();
        auto ofPort = portInitializers.find(&symbol);
        auto initializer = ofPort == portInitializers.end() ? symbol.getInitializer() : ofPort->second;
        auto kind = [&] {
            if (net)
                out.variant("Net", net->netType.isBuiltIn() ? net->netType.name : "nettype");
            else
                out.value(toString(symbol.as<VariableSymbol>().lifetime));
        };
        auto home = [&] { routine ? out.variant("Routine", routines.of(*routine)) : out.value(isOutside ? "Outside" : "Module"); };
        out.fields((isOutside ? pathOf(*owner, design.top) : "") + localName(symbol), byteOf(symbol.location),
                   shared.types.of(symbol.getType()), kind, home, optional(net ? nullptr : initializer));
    }

    void routine(const SubroutineSymbol& routine) {
        auto formals = routine.getArguments();
        auto formal = [&](auto one) { out.fields(variables.of(*one), toString(one->direction)); };
        auto result = [&] { routine.returnValVar ? out.value(variables.of(*routine.returnValVar)) : out.value(nullptr); };
        out.fields(ownerOf(routine) == &body, out.each(formals, formal), result, of(routine.getBody()));
    }
};

inline std::pair<size_t, bool> Hierarchy::moduleOf(const InstanceSymbol& instance) {
    if (instance.instanceDepth > request.most_depth)
        throw Refusal{instance.location, "instances are nested past the limit of " + std::to_string(request.most_depth)};
    auto ports = instance.body.getPortList();
    bool mayShare = !request.has_hierarchical_constants && InstanceCacheKey::isEligibleForCaching(instance) &&
                    std::ranges::none_of(ports, [](auto port) { return port->kind == SymbolKind::InterfacePort; });
    std::optional<InstanceCacheKey> key;
    if (mayShare) {
        SmallSet<const InstanceSymbol*, 2> visited;
        key.emplace(instance, mayShare, visited);
        if (auto found = known.find(*key); mayShare && found != known.end())
            return {found->second, false};
    }
    instances.spend(1, instance.location);
    ModuleWriter writer(*this, instance.body);
    modules.raw(writer.write());
    if (mayShare && !writer.reachesOutside)
        known.emplace(*key, count);
    return {count++, writer.reachesOutside};
}

} // namespace sec
