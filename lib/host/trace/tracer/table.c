/* A hash table with keys of any size. Nothing is ever removed from it. */
#include "tracer.h"

struct slot {
  uint64_t hash;
  size_t key_size;
  char *key;
  max_align_t value[];
};

void *allocate(void *old, size_t size) {
  void *memory = realloc(old, size ? size : 1);
  if (!memory) fail("allocate memory");
  return memory;
}

static struct slot **place_of(struct table *table, uint64_t hash, const void *key, size_t size) {
  for (size_t at = hash ^ hash >> 32;; at++) {
    struct slot **place = &table->slots[at & (table->capacity - 1)], *slot = *place;
    if (!slot || (slot->hash == hash && slot->key_size == size && !memcmp(slot->key, key, size))) {
      return place;
    }
  }
}

static void grow(struct table *table) {
  struct table old = *table;
  table->capacity = old.capacity ? 2 * old.capacity : 1024;
  size_t size = table->capacity * sizeof *table->slots;
  table->slots = memset(allocate(NULL, size), 0, size);
  for (size_t at = 0; at < old.capacity; at++) {
    struct slot *slot = old.slots[at];
    if (slot) *place_of(table, slot->hash, slot->key, slot->key_size) = slot;
  }
  free(old.slots);
}

/* The value for `key`. A missing one is added, unless `value_size` is 0. */
void *look_up(struct table *table, const void *key, size_t key_size, size_t value_size) {
  if (2 * table->count >= table->capacity) grow(table);
  uint64_t hash = 0xcbf29ce484222325; /* FNV-1a */
  for (size_t at = 0; at < key_size; at++) hash = (hash ^ ((const uint8_t *)key)[at]) * 0x100000001b3;
  struct slot **place = place_of(table, hash, key, key_size);
  if (!*place && value_size) {
    struct slot *slot = *place = allocate(NULL, sizeof *slot + value_size + key_size);
    slot->hash = hash;
    slot->key_size = key_size;
    slot->key = memcpy((char *)slot->value + value_size, key, key_size);
    memset(slot->value, 0, value_size);
    table->count++;
  }
  return *place ? (*place)->value : NULL;
}

void for_each(struct table *table, void (*visit)(void *value)) {
  for (size_t at = 0; at < table->capacity; at++) {
    if (table->slots[at]) visit(table->slots[at]->value);
  }
}
