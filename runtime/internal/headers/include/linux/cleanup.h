/* Cleanup at the end of a scope: __free and guard. */
#pragma once

#define DEFINE_FREE(name, type, release) static inline void __free_##name(void *var) { type _T = *(type *)var; release; }
#define __free(name) __cleanup(__free_##name)
#define no_free_ptr(var) ({ __auto_type __kept = (var); (var) = NULL; __kept; })
#define return_ptr(var) return no_free_ptr(var)

#define DEFINE_CLASS(name, type, release, acquire, ...) \
	typedef type class_##name##_t; \
	static inline void class_##name##_destructor(type *var) { type _T = *var; release; } \
	static inline type class_##name##_constructor(__VA_ARGS__) { return acquire; }
#define CLASS(name, var) class_##name##_t var __cleanup(class_##name##_destructor) = class_##name##_constructor

/* The statements see the lock as _T, and may keep the interrupt flags in _flags. */
#define DEFINE_GUARD(name, type, lock, unlock) \
	typedef struct { type held; unsigned long flags; } __guard_##name; \
	static inline __guard_##name __guard_lock_##name(type _T) \
	{ unsigned long _flags = 0; lock; return (__guard_##name){ _T, _flags }; } \
	static inline void __guard_unlock_##name(__guard_##name *guard) \
	{ type _T __maybe_unused = guard->held; unsigned long _flags __maybe_unused = guard->flags; unlock; }

#define __guard_argument(...) (0 __VA_OPT__(? NULL : __VA_ARGS__))
#define __guard_variable(name, var) __guard_##name var __cleanup(__guard_unlock_##name) = __guard_lock_##name
#define __guard_call(...) (__guard_argument(__VA_ARGS__))
#define guard(name) __guard_variable(name, __UNIQUE_ID(guard)) __guard_call
#define scoped_guard(name, ...) \
	for (__guard_variable(name, __scope) __guard_call(__VA_ARGS__), *__left = NULL; !__left; __left = (void *)1)

/* A guard whose lock may fail, and then holds nothing. */
#define DEFINE_GUARD_COND(base, suffix, locked) \
	typedef __guard_##base __guard_##base##suffix; \
	static inline __guard_##base __guard_lock_##base##suffix(typeof_member(__guard_##base, held) _T) \
	{ return (__guard_##base){ (locked) ? _T : NULL }; } \
	static inline void __guard_unlock_##base##suffix(__guard_##base *guard) { if (guard->held) __guard_unlock_##base(guard); }
#define scoped_cond_guard(name, failure, lock) scoped_guard(name, lock) if (!__scope.held) failure; else
