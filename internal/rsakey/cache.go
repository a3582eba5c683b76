package rsakey

import lru "github.com/hashicorp/golang-lru/v2"

// Cache keeps the keys that were parsed most recently. It goes by their text,
// so a key that has been replaced is never served in place of the new one.
type Cache struct{ keys *lru.Cache[string, Key] }

// NewCache returns a cache of up to size keys, which must be at least 1.
func NewCache(size int) Cache {
	keys, err := lru.New[string, Key](size)
	if err != nil {
		panic(err)
	}
	return Cache{keys}
}

// Parse is [Parse]. The key is shared, and must not be changed.
func (c Cache) Parse(text string) (Key, error) {
	if key, ok := c.keys.Get(text); ok {
		return key, nil
	}
	key, err := Parse(text)
	if err == nil {
		c.keys.Add(text, key)
	}
	return key, err
}
