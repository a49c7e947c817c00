variable "hsts_include_subdomains" {
  description = "Hold every subdomain to https too. Browsers remember it for a year."
  type        = bool
  default     = false
}

variable "hsts_preload" {
  description = "Consent to the browsers' preload list, which takes months to leave."
  type        = bool
  default     = false

  validation {
    condition     = !var.hsts_preload || var.hsts_include_subdomains
    error_message = "The preload list also requires hsts_include_subdomains = true."
  }
}
