package domain

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func staffPerson(n MemberNumber) Person {
	return Person{Name: fmt.Sprint("Member ", n), Email: fmt.Sprintf("m%d@example.com", n)}
}

// givenMembers invites members 1, 2, 3… with these roles.
func givenMembers(roles ...Role) (events []Event) {
	for i, role := range roles {
		n := MemberNumber(i + 1)
		events = append(events, onTenant(&MemberInvited{Member: n, Role: role, Personal: staffPerson(n)}))
	}
	return events
}

func memberRemoved(n MemberNumber) Event { return onTenant(&MemberRemoved{Member: n}) }

func roleChanged(n MemberNumber, from, to Role) Event {
	return onTenant(&MemberRoleChanged{Member: n, OldRole: from, Role: to})
}

func TestInvitingAMember(t *testing.T) {
	invite := func(name, email string, role Role) question {
		return func(s *State) answer { return answerOf(s.Catalog.Invite(Person{Name: name, Email: email}, role)) }
	}
	invited := func(n MemberNumber, name, email string, role Role) answer {
		return emits(onTenant(&MemberInvited{Member: n, Role: role, Personal: Person{Name: name, Email: email}}))
	}
	analysts := func(n int) []Event { return givenMembers(slices.Repeat([]Role{Analyst}, n)...) }
	const email = "ada@example.com"
	longest := strings.Repeat("é", MaxNameLength)
	notAnEmail := failsWith(Invalid, "email", "must be an email address")
	badRole := failsWith(Invalid, "role", "must be owner, support or analyst")
	full := failsWith(OverLimit, "", "a tenant can have had 1000 members at most")

	runScenarios(t, map[string]scenario{
		"the first":                    {nil, invite("Ada", email, Owner), invited(1, "Ada", email, Owner)},
		"the next":                     {givenMembers(Owner), invite("Ada", email, Support), invited(2, "Ada", email, Support)},
		"trims, and keeps letter case": {nil, invite(" Ada ", " Ada@Example.com\n", Analyst), invited(1, "Ada", "Ada@Example.com", Analyst)},
		"a blank name":                 {nil, invite(" ", email, Owner), failsWith(Invalid, "name", "is required")},
		"the longest name":             {nil, invite(longest, email, Owner), invited(1, longest, email, Owner)},
		"a longer name":                {nil, invite(longest+"e", email, Owner), failsWith(Invalid, "name", "is longer than 256 characters")},
		"no email":                     {nil, invite("Ada", "", Owner), failsWith(Invalid, "email", "is required")},
		"a line break in the email":    {nil, invite("Ada", "ada@exam\nple.com", Owner), failsWith(Invalid, "email", "contains a control character")},
		"no @":                         {nil, invite("Ada", "ada", Owner), notAnEmail},
		"nothing before the @":         {nil, invite("Ada", "@example.com", Owner), notAnEmail},
		"nothing after the @":          {nil, invite("Ada", "ada@", Owner), notAnEmail},
		"the shortest email":           {nil, invite("Ada", "a@b", Owner), invited(1, "Ada", "a@b", Owner)},
		"no role":                      {nil, invite("Ada", email, ""), badRole},
		"an unknown role":              {nil, invite("Ada", email, "admin"), badRole},
		"a member's email in any case": {givenMembers(Owner), invite("Ada", "M1@example.com", Owner), failsWith(Conflict, "email", "belongs to a member already")},
		"a removed member returns under a new number": {
			followedBy(givenMembers(Owner, Support), memberRemoved(2)), invite("Ada", "m2@example.com", Support), invited(3, "Ada", "m2@example.com", Support)},
		"the last that there is room for": {analysts(999), invite("Ada", email, Owner), invited(1000, "Ada", email, Owner)},
		"one too many":                    {analysts(1000), invite("Ada", email, Owner), full},
		"a removal makes no room":         {followedBy(analysts(1000), memberRemoved(1)), invite("Ada", email, Owner), full},
	})
}

func TestInvitingTheFirstOwner(t *testing.T) {
	ada := Person{Name: "Ada", Email: "ada@example.com"}
	invite := func(p Person) question {
		return func(s *State) answer { return answerOf(s.Catalog.InviteFirstOwner(p)) }
	}
	invited := func(n MemberNumber) answer {
		return emits(onTenant(&MemberInvited{Member: n, Role: Owner, Personal: ada}))
	}
	taken := failsWith(Conflict, "", "the tenant has an owner already; ask them for an invitation")
	runScenarios(t, map[string]scenario{
		"of a new tenant":           {nil, invite(ada), invited(1)},
		"beside other roles":        {givenMembers(Support, Analyst), invite(ada), invited(3)},
		"not beside an owner":       {givenMembers(Support, Owner), invite(ada), taken},
		"nor beside a promoted one": {followedBy(givenMembers(Support), roleChanged(1, Support, Owner)), invite(ada), taken},
		"is checked like any other": {nil, invite(Person{Name: "Ada"}), failsWith(Invalid, "email", "is required")},
	})
}

func TestChangingAMember(t *testing.T) {
	giveRole := func(n MemberNumber, role Role) question {
		return func(s *State) answer { return answerOf(s.Catalog.ChangeRole(s.Catalog.Member(n), role)) }
	}
	removal := func(n MemberNumber) question {
		return func(s *State) answer { return answerOf(s.Catalog.RemoveMember(s.Catalog.Member(n))) }
	}
	reset := func(s *State) answer { return emits(s.Catalog.Member(2).Reset()...) }
	oneOwner, twoOwners := givenMembers(Owner, Support), givenMembers(Owner, Owner)
	lastOwner := failsWith(Conflict, "", "this is the last owner; make another member an owner first")
	runScenarios(t, map[string]scenario{
		"a promotion":                       {oneOwner, giveRole(2, Owner), emits(roleChanged(2, Support, Owner))},
		"a demotion":                        {oneOwner, giveRole(2, Analyst), emits(roleChanged(2, Support, Analyst))},
		"the same role is no change":        {oneOwner, giveRole(1, Owner), emits()},
		"an unknown role":                   {oneOwner, giveRole(2, "admin"), failsWith(Invalid, "role", "must be owner, support or analyst")},
		"one of two owners can step down":   {twoOwners, giveRole(1, Support), emits(roleChanged(1, Owner, Support))},
		"the last owner cannot":             {oneOwner, giveRole(1, Support), lastOwner},
		"a removed owner does not count":    {followedBy(twoOwners, memberRemoved(2)), giveRole(1, Support), lastOwner},
		"a removal":                         {oneOwner, removal(2), emits(memberRemoved(2))},
		"also where there is no owner":      {givenMembers(Support), removal(1), emits(memberRemoved(1))},
		"one of two owners can be removed":  {twoOwners, removal(1), emits(memberRemoved(1))},
		"the last owner cannot be removed":  {oneOwner, removal(1), lastOwner},
		"a demoted owner does not count":    {followedBy(twoOwners, roleChanged(2, Owner, Analyst)), removal(1), lastOwner},
		"a password reset is put on record": {oneOwner, reset, emits(onTenant(&MemberReset{Member: 2}))},
	})
}

func TestARemovedMemberIsStillNamedInHistory(t *testing.T) {
	s := stateAfter(t, givenMembers(Owner, Support)...)
	removedAt := start.Add(time.Hour)
	applyAll(t, s, removedAt, onTenant(&MemberReset{Member: 1}), roleChanged(2, Support, Analyst), memberRemoved(2))
	require.Equal(t, []Member{
		{Number: 1, Person: staffPerson(1), Role: Owner, InvitedAt: start},
		{Number: 2, Person: staffPerson(2), Role: Analyst, InvitedAt: start, RemovedAt: removedAt},
	}, s.Catalog.Tenant.Members)
	require.Nil(t, s.Catalog.Member(2))
	require.Equal(t, Actor("member/2"), MemberNumber(2).Actor())
	require.Equal(t, "Member 2", s.Catalog.NameOf("member/2"))
}

func TestChangesToAMemberWhoIsGoneDoNotApply(t *testing.T) {
	s := stateAfter(t, followedBy(givenMembers(Owner, Support), memberRemoved(2))...)
	require.EqualError(t, s.Apply(roleChanged(2, Support, Owner), start), "apply member.role_changed to tenant: member 2 is not in the state")
	require.EqualError(t, s.Apply(memberRemoved(3), start), "apply member.removed to tenant: member 3 is not in the state")
}
