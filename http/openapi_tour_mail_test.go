package http_test

import (
	"fmt"
	"time"

	"github.com/stretchr/testify/require"
)

// mail needs a mail server that refuses all but example.com.
func (v *tour) mail() {
	v.Patch("/tenant", object{
		"support_email": "help@example.com", "support_url": "https://example.com/help", "renew_url": "", "mail": object{"lost_key": true},
	}).Expect(200)
	id := v.Create("/licenses", object{"product": "app", "customer": object{"email": "refused@example.org"}}).Text("id")
	v.once(v.Client, "/licenses/"+id+"/send-key", nil, 200)
	mail := fmt.Sprint("/mail/", v.Get("/mail?limit=1&before=100000&license="+id).Int("mail.0.id"))
	for deadline := time.Now().Add(time.Minute); len(v.Get("/mail?status=failed").List("mail")) == 0; time.Sleep(100 * time.Millisecond) {
		require.True(v.T, time.Now().Before(deadline), "the mail never failed")
	}
	v.Get(mail).Expect(200)
	v.Post(mail+"/resend", nil).Expect(200)
	v.Post("/mail/preview", object{"kind": "invitation"}).Expect(200)
	v.Post("/mail/test", object{"kind": "lost_key", "to": "owner@example.com"}).Expect(200)
	v.Post("/mail/test", object{"to": "refused@example.org"}).Expect(502)
}
