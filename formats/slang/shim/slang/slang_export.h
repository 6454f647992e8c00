// slang's headers ask for this one, which its build makes. A static library exports nothing.
#pragma once
#define SLANG_EXPORT
