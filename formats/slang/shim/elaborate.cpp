// Has slang parse and elaborate a text. The text is preprocessed, so slang opens no file.
#include "elaborate.h"

#include "defparams.h"
#include "modules.h"

#include "slang/diagnostics/DiagnosticEngine.h"
#include "slang/driver/CompatSettings.h"
#include "slang/parsing/Parser.h"
#include "slang/parsing/Preprocessor.h"
#include "slang/syntax/SyntaxTree.h"
#include "slang/text/SourceManager.h"

namespace sec {
namespace {
using namespace slang::syntax;

// Levels of the syntax tree. All that walks it recurses, and the caller's stack has room for this many.
constexpr uint32_t mostNesting = 10'000;

class Source {
public:
    SourceManager manager;
    DiagnosticEngine engine{manager};
    driver::CompatSettings leniency;
    std::shared_ptr<SyntaxTree> tree;

    explicit Source(rust::Str text) {
        leniency.setMode(driver::CompatMode::All);
        leniency.configureDiagnostics(engine);
        parsing::PreprocessorOptions preprocessor;
        preprocessor.maxIncludeDepth = 0;
        parsing::ParserOptions parser;
        parser.maxRecursionDepth = mostNesting;
        parser.languageVersion = preprocessor.languageVersion = LanguageVersion::v1800_2023;
        tree = SyntaxTree::fromBuffer(manager.assignText({text.data(), text.size()}), manager, Bag(preprocessor, parser));
    }

    void checkSyntax() {
        refuseAtFirstError(tree->diagnostics(), [](auto) { return true; });
        std::vector<std::pair<const SyntaxNode*, uint32_t>> waiting{{&tree->root(), 0}};
        while (!waiting.empty()) {
            auto [node, depth] = waiting.back();
            waiting.pop_back();
            if (depth > mostNesting)
                throw Refusal{node->getLastToken().location(), "this is nested past the limit of " + std::to_string(mostNesting)};
            for (size_t at = 0, count = node->getChildCount(); at < count; at++) {
                if (auto child = node->childNode(at))
                    waiting.emplace_back(child, depth + 1);
            }
        }
    }

    void refuseAtFirstError(const Diagnostics& diagnostics, auto counts) {
        for (auto& diagnostic : diagnostics) {
            auto severity = engine.getSeverity(diagnostic.code, diagnostic.location);
            if (isOfTiming(diagnostic))
                continue;
            if ((severity >= DiagnosticSeverity::Error || isAmbiguity(diagnostic.code)) && counts(diagnostic.location))
                throw Refusal{diagnostic.location, engine.formatMessage(diagnostic)};
        }
    }

private:
    // A timing path says nothing of logic, and vendors' models have some that the standard does not allow.
    bool isOfTiming(const Diagnostic& diagnostic) const {
        auto name = toString(diagnostic.code);
        if (name != "NotAllowedInGenerate")
            return name == "IfNoneEdgeSensitive";
        return manager.getSourceText(diagnostic.location.buffer()).substr(diagnostic.location.offset()).starts_with("specify");
    }

    // slang only warns of these, and then picks one of two meanings.
    static bool isAmbiguity(DiagCode code) {
        auto name = toString(code);
        return name == "Redefinition" || name == "RedefinitionDifferentType" || name == "DuplicateDefinition" ||
               name == "DuplicateDefparam" || name == "DuplicatePortConnection" || name == "ParameterDoesNotExist";
    }
};

CompilationOptions optionsOf(const Request& request, const Source& source) {
    CompilationOptions options;
    for (auto flag : source.leniency.getCompilationFlags()) {
        if (flag != CompilationFlags::AllowHierarchicalConst || request.has_hierarchical_constants)
            options.flags |= flag;
    }
    options.flags |= CompilationFlags::IgnoreUnknownModules | CompilationFlags::IgnoreUninstantiatedModules;
    options.languageVersion = LanguageVersion::v1800_2023;
    options.maxInstanceDepth = uint32_t(request.most_depth) + 1;
    options.maxDefParamBlocks = uint32_t(request.most_blocks);
    // With a limit, errors that do not count could end the elaboration before one that does.
    options.errorLimit = 0;
    options.topModules.emplace(request.top.data(), request.top.size());
    for (auto& parameter : request.parameters)
        options.paramOverrides.emplace_back(parameter);
    return options;
}

// Whether a place lies in something that the design is made of.
bool matters(SourceLocation location, const Hierarchy& design, const Compilation& compilation) {
    auto isAround = [&](SourceRange range) { return range.start() <= location && location <= range.end(); };
    auto isUnusedAround = [&](const Symbol* definition) {
        auto written = definition->kind == SymbolKind::ConfigBlock ? nullptr : definition->getSyntax();
        return written && !design.used.contains(written) && isAround(written->sourceRange());
    };
    // A module's attributes are for other tools, and some name its parameters, which they cannot see.
    auto isAttributeAround = [&](const Symbol* definition) {
        auto module = definition->getSyntax() ? definition->getSyntax()->as_if<ModuleDeclarationSyntax>() : nullptr;
        return module && !module->attributes.empty() &&
               isAround({module->attributes.front()->sourceRange().start(), module->attributes.back()->sourceRange().end()});
    };
    return std::ranges::none_of(design.unused, isAround) &&
           std::ranges::none_of(compilation.getDefinitions(), isAttributeAround) &&
           std::ranges::none_of(compilation.getDefinitions(), isUnusedAround);
}

void writeDesign(Json& out, const Request& request, const Watch& watch) {
    Source source(request.text);
    source.checkSyntax();
    Compilation compilation(Bag(optionsOf(request, source)));
    compilation.addSyntaxTree(source.tree);
    auto tops = compilation.getRoot().topInstances;
    if (tops.empty()) {
        source.refuseAtFirstError(compilation.getAllDiagnostics(), [](auto) { return true; });
        throw Refusal{SourceLocation::NoLocation, "the top cannot be elaborated"};
    }
    if (std::string_view(request.text.data(), request.text.size()).find("defparam") != std::string_view::npos)
        Defparams(compilation, {request.most_nodes, "declarations, statements and operators", watch}).retype(*tops[0]);
    Hierarchy design{.request = request,
                     .top = tops[0]->body,
                     .shared = {.nodes = {request.most_nodes, "declarations, statements and operators", watch},
                                .readsAssumptions = request.reads_assumptions},
                     .blocks = {request.most_blocks, "generate blocks", watch},
                     .instances = {request.most_blocks, "modules with parameters of their own", watch}};
    design.moduleOf(*tops[0]);
    source.refuseAtFirstError(compilation.getAllDiagnostics(),
                              [&](auto location) { return matters(location, design, compilation); });
    auto table = [&](const Json& rows) { return out.list([&] { out.text += rows.text; }); };
    out.fields(table(design.shared.types.table.json), table(design.shared.constants.json), table(design.modules),
               out.each(design.namedOutside, [&](size_t byte) { out.value(byte); }));
}

rust::String answer(auto write) {
    Json out;
    try {
        out.variant("Ok", [&] { write(out); });
    }
    catch (const Refusal& refusal) {
        out.text.clear();
        out.variant("Err", byteOf(refusal.location), refusal.cause);
    }
    return rust::String::lossy(out.text);
}

} // namespace

rust::String check_syntax(rust::Str text) {
    return answer([&](Json& out) {
        Source(text).checkSyntax();
        out.value(nullptr);
    });
}

rust::String elaborate(const Request& request, const Watch& watch) {
    return answer([&](Json& out) { writeDesign(out, request, watch); });
}

} // namespace sec
