variable "records" {
  description = "DNS records, each under a label of your choice. The Worker's own hosts need none."
  default     = {}

  type = map(object({
    type        = string
    name        = optional(string, "@") # within the zone
    zone        = optional(string)      # default: the origin's
    environment = optional(string, "production")
    content     = optional(string)
    priority    = optional(number)
    ttl         = optional(number, 1) # 1 is automatic
    proxied     = optional(bool, false)

    # In place of `content`, for CAA and SRV.
    data = optional(object({
      flags    = optional(number)
      tag      = optional(string)
      value    = optional(string)
      priority = optional(number)
      weight   = optional(number)
      port     = optional(number)
      target   = optional(string)
    }))
  }))

  validation {
    condition     = alltrue([for record in var.records : (record.content == null) != (record.data == null)])
    error_message = "Give each record either `content` or `data`."
  }

  validation {
    condition     = alltrue([for record in var.records : contains(["production", "dev"], record.environment)])
    error_message = "A record's environment is \"production\" or \"dev\"."
  }
}
