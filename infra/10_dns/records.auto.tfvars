records = {
  # mail = { type = "MX", content = "mail.example.net", priority = 10 }
  # spf  = { type = "TXT", content = "\"v=spf1 -all\"", zone = "old.example" }
}
