# The same in each module. run.sh sets the variables and completes the backend.

terraform {
  required_version = ">= 1.10"

  required_providers {
    cloudflare = {
      source  = "cloudflare/cloudflare"
      version = "~> 5.28"
    }
  }

  backend "s3" {}
}

variable "account_id" {
  description = "The Cloudflare account."
  type        = string
}

variable "environment" {
  description = "\"production\" or \"dev\"."
  type        = string
}

variable "dev_zone" {
  description = "A domain for dev alone. Without one, dev has only its workers.dev address."
  type        = string
  default     = ""
}

module "site" {
  source      = "../site"
  environment = var.environment
  dev_zone    = var.dev_zone
}

data "cloudflare_zones" "named" {
  for_each = module.site.zones

  name    = each.key
  account = { id = var.account_id }
}

locals {
  # Of the site's zones, those that the account has.
  zone_ids = {
    for name, found in data.cloudflare_zones.named : name => found.result[0].id if length(found.result) > 0
  }
}
