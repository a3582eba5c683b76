package domain

import (
	"slices"
	"strings"
)

// maxCatalogSize bounds a tenant's products, and its live credentials.
const maxCatalogSize = 1000

// Catalog is the small, slow-changing part of a tenant that nearly every
// request needs. It is never changed in place, so it can be shared and cached.
type Catalog struct {
	Tenant      Tenant
	Products    []Product
	Credentials []Credential
}

// Exists reports whether the tenant has been created.
func (c *Catalog) Exists() bool { return c.Tenant.Slug != "" }

// editCatalog swaps in a copy for an event to change.
func (s *State) editCatalog() *Catalog {
	c := *s.Catalog
	c.Products, c.Credentials = slices.Clone(c.Products), slices.Clone(c.Credentials)
	c.Tenant.Members, c.Tenant.Webhooks = slices.Clone(c.Tenant.Members), slices.Clone(c.Tenant.Webhooks)
	c.Tenant.Plans = slices.Clone(c.Tenant.Plans)
	s.Catalog = &c
	return &c
}

// find returns the first item that matches, or nil.
func find[T any](items []T, matches func(*T) bool) *T {
	for i := range items {
		if matches(&items[i]) {
			return &items[i]
		}
	}
	return nil
}

// Product returns the product with this number, or nil.
func (c *Catalog) Product(n ProductNumber) *Product {
	return find(c.Products, func(p *Product) bool { return p.Number == n })
}

// ProductBySlug returns the product with this slug, or nil.
func (c *Catalog) ProductBySlug(slug string) *Product {
	slug = strings.TrimSpace(slug)
	return find(c.Products, func(p *Product) bool { return strings.EqualFold(p.Slug, slug) })
}

// ProductByAppID returns the product with this app id, or nil.
func (c *Catalog) ProductByAppID(id string) *Product {
	return find(c.Products, func(p *Product) bool { return strings.EqualFold(p.AppID, id) })
}

// ProductNamed returns the product with this name or slug, or nil. Among
// several it prefers one that the protocol serves.
func (c *Catalog) ProductNamed(name string, via Protocol) *Product {
	if p := find(c.Products, func(p *Product) bool { return p.answersTo(name) && p.Serves(via) }); p != nil {
		return p
	}
	return find(c.Products, func(p *Product) bool { return p.answersTo(name) })
}

// DefaultProduct is the product of a request that names none: the one that
// the tenant chose, else its first. It is nil for a tenant without products.
func (c *Catalog) DefaultProduct() *Product {
	if p := c.Product(c.Tenant.DefaultProduct); p != nil || len(c.Products) == 0 {
		return p
	}
	return &c.Products[0]
}

// Credential returns the credential with this number, live or not, or nil.
func (c *Catalog) Credential(n CredentialNumber) *Credential {
	if n < 1 || int(n) > len(c.Credentials) {
		return nil
	}
	return &c.Credentials[n-1]
}

// CredentialByID returns the credential with this id, live or not, or nil.
func (c *Catalog) CredentialByID(id string) *Credential {
	return find(c.Credentials, func(k *Credential) bool { return strings.EqualFold(k.ID, id) })
}
